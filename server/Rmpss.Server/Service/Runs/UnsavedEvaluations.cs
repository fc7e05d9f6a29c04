using Rmpss.Numerics;
using Rmpss.Protocol;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Runs;

/// <summary>The evaluations that a reconnecting client brought, and that the journal has not been seen to have.</summary>
internal sealed class UnsavedEvaluations
{
    private readonly Dictionary<(long, int, UInt128), StoredEvaluation> left = [];
    private readonly bool pointsRepeat;

    /// <exception cref="Refusal">One is malformed.</exception>
    public UnsavedEvaluations(Opening opening, int width, OutputReader reader)
    {
        pointsRepeat = opening.Problem.Noise is not null;
        try
        {
            foreach (var evaluation in opening.Unsaved.SelectMany(unsaved => EvaluationsOf(unsaved, width, reader)))
            {
                left.TryAdd(KeyOf(evaluation.Batch, evaluation.Index, evaluation.Point), evaluation);
            }
        }
        catch (InvalidDataException error)
        {
            throw new Refusal(V1.ErrorReason.InvalidValues, $"An Unsaved is malformed. {error.Message}");
        }
    }

    public bool IsEmpty => left.Count == 0;

    public IEnumerable<StoredEvaluation> Left => left.Values.OrderBy(evaluation => evaluation.Batch);

    /// <summary>Removes and returns the evaluation of a point that has this place in the run.</summary>
    public StoredEvaluation? Take(long batch, int index, double[] point) =>
        !IsEmpty && left.Remove(KeyOf(batch, index, point), out var evaluation) ? evaluation : null;

    private static IEnumerable<StoredEvaluation> EvaluationsOf(V1.Unsaved unsaved, int width, OutputReader reader)
    {
        var chunk = unsaved.Chunk ?? throw new InvalidDataException("It has no chunk.");
        var points = new ChunkPoints(chunk, width);
        foreach (var part in unsaved.Values.Where(_ => chunk.Id != FunctionCheck.BatchId))
        {
            var offset = (long)part.FirstIndex - chunk.FirstIndex;
            if (part.BatchId != chunk.Id || offset < 0 || offset + part.Values_.Count > points.Count)
            {
                throw new InvalidDataException("Its values are not for the points of its chunk.");
            }

            var outputs = reader.Read(part);
            for (var k = 0; k < part.Values_.Count; k++)
            {
                yield return new(
                    chunk.Id,
                    chunk.Skipped + part.FirstIndex + k,
                    outputs is null ? part.Values_[k] : reader.OutputBounds!.ValueOf(outputs[k]),
                    points,
                    (int)offset + k
                )
                {
                    Outputs = outputs?[k],
                };
            }
        }
    }

    /// <summary>A point names its evaluation wherever it came in the run, unless it may have come several times.</summary>
    private (long, int, UInt128) KeyOf(long batch, int index, double[] point) =>
        pointsRepeat ? (batch, index, PointKeys.Digest(point)) : (0, 0, PointKeys.Digest(point));
}
