using Rmpss.Trials;

namespace Rmpss.Client.Studies;

/// <summary>The result by one worker's evaluations, which are all that is known once the server is lost.</summary>
internal static class OwnResult
{
    public static Result Of(Study study, IReadOnlyList<Evaluation> evaluated)
    {
        var scorer = new Scorer(new(study.Goal), OutputBounds.Of(study.Problem));
        var result = study.Blank();
        List<Improvement> history = [];
        foreach (var (index, row) in evaluated.Index())
        {
            if (scorer.Improves(row.Value, row.Outputs, result.Value))
            {
                history.Add(new(index + 1, row.Value, row.X));
                result = result with { X = row.X, Value = row.Value, Outputs = row.Outputs };
            }
        }

        return result with
        {
            ValueError = study.Problem.Noise is null ? 0 : double.NaN,
            Evaluations = evaluated.Count,
            Batches = evaluated.Count,
            Evaluated = evaluated,
            History = history,
        };
    }
}
