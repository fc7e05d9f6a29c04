using System.Collections.Immutable;
using Rmpss.Protocol;

namespace Rmpss.Client.Remote;

/// <summary>The result, as the server's responses tell it.</summary>
/// <param name="objective">The output that is the value; empty in a run without outputs.</param>
internal sealed class Tally(string objective)
{
    // Each call sends the history afresh, perhaps in parts. The result keeps the old one until the new is whole.
    private ImmutableList<Improvement> history = [];
    private Logbook? logbook;

    public Result Result { get; private set; } = new() { X = [] };

    /// <summary>Whether no batch has come yet, so that the stored evaluations may not all have.</summary>
    public bool IsFresh { get; private set; } = true;

    public void Note(Piece piece, V1.Values values) => logbook?.Note(piece, values);

    public void Apply(V1.SolveResponse response)
    {
        logbook?.Settle();
        IsFresh &= response.Batch is null;
        if (response.Started is { } started)
        {
            (history, logbook) = ([], IsFresh ? new(started.Start.Count, hasOutputs: objective != "") : logbook);
            if (Result.X is [])
            {
                Result = new() { X = [.. started.Start], Warnings = [.. started.Warnings] };
            }
        }

        if (response.Stored is { } stored)
        {
            logbook?.Add(stored);
        }

        if (response.Warnings.Count > 0)
        {
            Result = Result with { Warnings = [.. Result.Warnings.Union(response.Warnings)] };
        }

        if (response.Progress is { } progress)
        {
            history = history.AddRange(progress.Improvements.Select(Decode));
            if (response is { Batch: not null } or { Result: not null })
            {
                Apply(progress);
            }
        }

        if (response.Result is { } result)
        {
            Result = Result.WithEnding(result, objective);
        }
    }

    private static Improvement Decode(V1.Improvement step) =>
        new(step.Evaluation, step.Value, step.Point.IsEmpty ? null : Wire.Unpack(step.Point).ToArray());

    private void Apply(V1.Progress progress)
    {
        var (best, value) =
            !progress.BestPoint.IsEmpty ? (Wire.Unpack(progress.BestPoint).ToArray(), progress.BestValue)
            : history is [.., { X: { } last } step] ? (last, step.Value)
            : (Result.X, Result.Value);
        Result = Result with
        {
            X = best,
            Value = value,
            ValueError = progress.BestValueError,
            Outputs = OutputRows.Decode(progress.BestOutputs),
            IsFeasible = !progress.BestIsInfeasible,
            Evaluations = progress.Evaluations,
            Evaluated = logbook?.Kept ?? [],
            Batches = progress.Batches,
            History = history,
        };
    }
}
