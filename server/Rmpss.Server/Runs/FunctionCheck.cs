using Rmpss.Protocol;
using Rmpss.Server.Storage;

namespace Rmpss.Server.Runs;

/// <summary>One stored point to evaluate again, to see whether the function is still the same.</summary>
internal sealed class FunctionCheck(double[] point, double stored, double scale)
{
    public const long BatchId = 0;

    /// <summary>For the result's message, which outlasts a warning.</summary>
    public const string Caveat =
        "This rests on stored values that the function no longer gives. To start afresh, choose another run_id.";

    /// <summary>A small change in a gap of this share of the value still shows above its rounding.</summary>
    private const double Visible = 1e-9;

    public V1.Batch Chunk =>
        new()
        {
            Id = BatchId,
            Size = 1,
            Points = Wire.Pack(point),
        };

    /// <summary>
    /// The start is often symmetric or penalised, and the optimum often 0, and each can hide a change. So the point
    /// comes from a third of the way through the history, or from before if the value is mostly a constant by then.
    /// </summary>
    public static FunctionCheck? Choose(IReadOnlyList<Improvement> history, Journal journal)
    {
        if (history.Count > 0)
        {
            var early = history.Take(1 + (history.Count + 2) / 3).Where(step => step.X is not null).ToList();
            var size = Math.Abs(early[^1].Value);
            var step = early.FindLast(step => GapOf(step) > Visible * size && GapOf(step) <= size) ?? early[^1];
            return new(step.X!, step.Value, GapOf(step));
        }

        return journal.Evaluations.Select(any => new FunctionCheck(any.Point, any.Value, 0)).FirstOrDefault();

        double GapOf(Improvement step) => Math.Abs(history[^1].Value - step.Value);
    }

    /// <summary>What to tell the user, unless the values differ by no more than rounding.</summary>
    public string? WarningAbout(double value) =>
        (
            double.IsFinite(stored)
                ? Math.Abs(value - stored) <= 1e-9 * scale + 1e-13 * Math.Abs(stored)
                : !double.IsFinite(value)
        )
            ? null
            : $"The function has changed since this run was stored, or is noisy: it gave {Text.Number(stored)} at a "
                + $"point, and now gives {Text.Number(value)}. The stored values are still used. To start afresh, choose another run_id.";
}
