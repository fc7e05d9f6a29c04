using Rmpss.Goals;
using Rmpss.Numerics;
using Rmpss.Searches;
using Rmpss.Spaces.Windows;

namespace Rmpss.Running.Windowed;

/// <summary>How good a run's answer was at some time, to tell later whether it has really improved.</summary>
/// <param name="Excess">How far it is from the bounds on outputs.</param>
/// <param name="Rank">Its value.</param>
/// <param name="Margin">How much of that may be rounding or luck.</param>
internal readonly record struct Standing(double Excess, double Rank, double Margin)
{
    /// <summary>A gain of less than this share of the value may be rounding.</summary>
    private const double Slight = 1e-11;

    /// <summary>Under noise, a gain counts from this many standard errors.</summary>
    private const double Errors = 2;

    /// <summary>Weights may miss their total and limits by about this share of their size.</summary>
    private const double Slack = 1e-12;

    /// <summary>Any answer beats it, even a failure.</summary>
    public static Standing None => new(double.NaN, double.PositiveInfinity, 0);

    public static Standing Of(SearchContext context, Estimate? estimate = null)
    {
        var rank = estimate?.Rank ?? context.Ranking.RankOf(context.Incumbent.Value);
        var excess = context.Demands?.Read(estimate?.Outputs) is { } readings
            ? context.Compliance!.Excess(readings)
            : context.Incumbent.Excess;
        return new(excess, rank, Slight * Math.Abs(rank) + Errors * double.MaxNumber(0, estimate?.Error ?? 0));
    }

    /// <summary>
    /// With a margin too for what the best point may gain by the rounding of its limits. Along a ray of equally good
    /// points, that alone would make each look better than the last. It reads the whole table.
    /// </summary>
    public Standing Doubted(SearchContext context, Window window)
    {
        var (best, value) = (context.Incumbent.X, context.Incumbent.Value);
        var slopes = context
            .Table.Kept.Select(row => (Rise: Math.Abs(row.Value - value), Run: Vec.Distance(row.X, best)))
            .OrderBy(row => row.Run)
            .Select(row => row.Rise / row.Run)
            .Where(double.IsFinite)
            .Take(2 * best.Length);
        return window.LargestWeight(best) is > 0 and var size
            ? this with
            {
                Margin = Margin + Slack * size * slopes.DefaultIfEmpty().Average(),
            }
            : this;
    }

    public bool Beats(Standing before) =>
        Excess == before.Excess ? Rank + Margin < before.Rank : !(Excess > before.Excess);

    public bool IsMatchedBy(double rank) => double.IsFinite(rank) && rank <= Rank + Margin;
}
