using Rmpss.Protocol;

namespace Rmpss.Server.Service.Storage;

/// <summary>A value, and a point that stays in its chunk until it is wanted.</summary>
internal readonly record struct StoredEvaluation(long Batch, int Index, double Value, ChunkPoints Chunk, int Offset)
{
    public double[] Point => Chunk[Offset];

    /// <summary>The part of the search that asked for it; empty if that is not known.</summary>
    public string Strategy { get; init; } = "";

    /// <summary>Null in a run without outputs.</summary>
    public IReadOnlyDictionary<string, double>? Outputs { get; init; }

    /// <summary>Gives it to a solver that awaits it, as the point of this index.</summary>
    public void TellTo(Solver solver, int index)
    {
        if (Outputs is null)
        {
            solver.Tell([Value], index);
        }
        else
        {
            solver.TellOutputs([Outputs], index);
        }
    }

    /// <summary>A run's or a study's evaluations, as its history numbers them.</summary>
    public static IEnumerable<StoredEvaluation> AllOf(Store store, StoredRun run, Summary summary) =>
        run.IsStudy
            ? store.Studies.Evaluated(run).SelectMany(trial => In(trial.Entry, summary))
            : ByBatch(store, run, summary);

    private static IEnumerable<StoredEvaluation> In(Entry entry, Summary summary)
    {
        var points = new ChunkPoints(entry.Chunk, summary.Width);
        return entry.Values.Select(
            (value, k) =>
                new StoredEvaluation(entry.Chunk.Id, entry.Chunk.FirstIndex + k, value, points, k)
                {
                    Strategy = entry.Strategy,
                    Outputs = summary.Demands is null ? null : OutputRows.Decode(entry.Outputs, k),
                }
        );
    }

    /// <summary>By batch, and then by index.</summary>
    private static IEnumerable<StoredEvaluation> ByBatch(Store store, StoredRun run, Summary summary)
    {
        List<StoredEvaluation> batch = [];
        for (var number = 1L; number <= summary.LastPage; number++)
        {
            foreach (var entry in store.PageOf(run, number).Entries)
            {
                if (batch.Count > 0 && batch[0].Batch != entry.Chunk.Id)
                {
                    foreach (var evaluation in batch.OrderBy(evaluation => evaluation.Index))
                    {
                        yield return evaluation;
                    }

                    batch.Clear();
                }

                batch.AddRange(In(entry, summary));
            }
        }

        foreach (var evaluation in batch.OrderBy(evaluation => evaluation.Index))
        {
            yield return evaluation;
        }
    }
}
