using Rmpss.Protocol;
using Rmpss.Server.Service.Storage;
using Rmpss.Trials;

namespace Rmpss.Server.Service.Runs;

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

    /// <summary>The stored outputs at the point, if the run has any.</summary>
    private IReadOnlyDictionary<string, double>? Then { get; init; }

    /// <summary>Those of the answer so far, which give each its scale.</summary>
    private IReadOnlyDictionary<string, double> Best { get; init; } = Evaluation.NoOutputs;

    /// <summary>
    /// The start is often symmetric or penalised, and the optimum often 0, and each can hide a change. So the point
    /// comes from a third of the way through the history, or from before if the value is mostly a constant by then.
    /// </summary>
    public static FunctionCheck? Choose(Result soFar, Journal journal)
    {
        var history = soFar.History;
        if (history.Count == 0)
        {
            return journal
                .Evaluations.Select(any => new FunctionCheck(any.Point, any.Value, 0)
                {
                    Then = any.Outputs,
                    Best = soFar.Outputs,
                })
                .FirstOrDefault();
        }

        var early = history.Take(1 + (history.Count + 2) / 3).Where(step => step.X is not null).ToList();
        var size = Math.Abs(early[^1].Value);
        var step = early.FindLast(step => GapOf(step) > Visible * size && GapOf(step) <= size) ?? early[^1];
        return new(step.X!, step.Value, GapOf(step))
        {
            Then = journal.Saved.Demands is null
                ? null
                : journal
                    .Evaluations.FirstOrDefault(any => any.Value == step.Value && any.Point.SequenceEqual(step.X!))
                    .Outputs,
            Best = soFar.Outputs,
        };

        double GapOf(Improvement step) => Math.Abs(history[^1].Value - step.Value);
    }

    /// <summary>What to tell the user, unless the values differ by no more than rounding.</summary>
    public string? WarningAbout(double value) => WarningAbout("", stored, value, scale);

    /// <summary>The same for each output that bears on the search. Others, such as a timing, are free to differ.</summary>
    public string? WarningAbout(IReadOnlyDictionary<string, double> outputs, OutputBounds outputBounds)
    {
        if (Then is null || !double.IsFinite(stored) || outputs.Count == 0)
        {
            return WarningAbout(outputBounds.ValueOf(outputs));
        }

        return (
            from name in outputBounds.Names
            let gap = Math.Abs(Best.GetValueOrDefault(name, Then[name]) - Then[name])
            select WarningAbout($"{Text.Quote(name)} = ", Then[name], outputs[name], gap)
        ).FirstOrDefault(warning => warning is not null);
    }

    private static string? WarningAbout(string what, double then, double now, double gap) =>
        (double.IsFinite(then) ? Math.Abs(now - then) <= 1e-9 * gap + 1e-13 * Math.Abs(then) : !double.IsFinite(now))
            ? null
            : $"The function has changed since this run was stored, or is noisy: it gave {what}{Text.Number(then)} at a "
                + $"point, and now gives {Text.Number(now)}. The stored values are still used. To start afresh, choose another run_id.";
}
