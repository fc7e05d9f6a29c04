using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Spaces.Windows;
using Rmpss.Trials;

namespace Rmpss.Running.Windowed;

/// <summary>The score of a run's answer at some time, and how much of its objective may be rounding or luck.</summary>
internal readonly record struct UncertainScore(Score Score, double Margin)
{
    /// <summary>The margin is Rounding · |objective| + Errors · (its standard error).</summary>
    private const double Rounding = 1e-11,
        Errors = 2;

    /// <summary>Weights may miss their total and limits by about this share of their size.</summary>
    private const double Slack = 1e-12;

    public static UncertainScore Of(RunContext run, Estimate? estimate = null)
    {
        var score = run.Scorer.Of(estimate?.AsRow(run.Sense, run.Problem.Objective) ?? run.Incumbent.Best);
        return new(score, Rounding * Math.Abs(score.Objective) + Errors * double.MaxNumber(0, estimate?.Error ?? 0));
    }

    /// <summary>
    /// With a margin too for what the best point may gain by the rounding of its limits. Along a ray of equally good
    /// points, that alone would make each look better than the last. It reads the whole table.
    /// </summary>
    public UncertainScore WithSlack(RunContext run, Window window)
    {
        var best = run.Incumbent.Best;
        var slopes = run
            .Table.Kept.Select(row => (Rise: Math.Abs(row.Value - best.Value), Run: Vec.Distance(row.X, best.X)))
            .OrderBy(row => row.Run)
            .Select(row => row.Rise / row.Run)
            .Where(double.IsFinite)
            .Take(2 * best.X.Length);
        var size = window.LargestWeight(best.X);
        return size > 0 ? new(Score, Margin + Slack * size * slopes.DefaultIfEmpty().Average()) : this;
    }

    /// <summary>Whether it is better by more than its margin. Even a failure beats having had no answer.</summary>
    public bool Beats(UncertainScore? before) =>
        before is not { } other || Score with { Objective = Score.Objective + Margin } < other.Score;

    public bool IsMatchedBy(double objective) => double.IsFinite(objective) && objective <= Score.Objective + Margin;
}
