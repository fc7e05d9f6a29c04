using Rmpss.Goals;
using Rmpss.Searches;

namespace Rmpss.Running.Windowed;

/// <summary>How good a run's answer was at some time, to tell later whether it has really improved.</summary>
internal readonly record struct Standing(double Excess, double Rank, double Error)
{
    /// <summary>A gain of less than this share of the values' size may be rounding.</summary>
    private const double Slight = 1e-11;

    /// <summary>Under noise, a gain counts from this many standard errors.</summary>
    private const double Errors = 2;

    /// <summary>Any answer beats it, even a failure.</summary>
    public static Standing None => new(double.PositiveInfinity, double.PositiveInfinity, 0);

    public static Standing Of(SearchContext context, Estimate? estimate = null) =>
        estimate is null
            ? new(Math.Min(context.Incumbent.Excess, double.MaxValue), context.Ranking.RankOf(context.Incumbent.Value), 0)
            : new(
                context.Demands?.Read(estimate.Outputs) is { } readings ? context.Compliance!.Excess(readings) : 0,
                estimate.Rank,
                double.IsNaN(estimate.Error) ? 0 : estimate.Error
            );

    /// <param name="before">An earlier standing.</param>
    /// <param name="size">How large values have been, in case this one is near zero.</param>
    public bool Beats(Standing before, double size = 0) =>
        Excess < before.Excess || Excess == before.Excess && Rank + Margin(size) < before.Rank;

    /// <summary>Whether a rank is no worse than this, but for rounding.</summary>
    public bool IsMatchedBy(double rank) => double.IsFinite(rank) && rank <= Rank + Margin(0);

    private double Margin(double size) => Slight * Math.Max(size, Math.Abs(Rank)) + Errors * Error;
}
