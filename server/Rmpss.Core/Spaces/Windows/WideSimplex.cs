using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Windows;

/// <summary>
/// Weights that can go far below zero, or that need not use a vast total. They trade with each other at their prices,
/// so they have one scale, which is a cost.
/// </summary>
internal sealed class WideSimplex : WideBlock
{
    private readonly Weights weights;

    /// <summary>A window of this scale has room for a feasible point.</summary>
    private readonly double leastScale;

    private WideSimplex(Weights weights, double span, int? bottomless)
        : base(weights.Labels, weights.Lower, weights.Upper)
    {
        this.weights = weights;
        Spans = Amounts(bottomless is null ? span : double.PositiveInfinity);
        Unbounded = bottomless is { } open
            ? $"{Labels[open]} can fall to more than 1e7 times the total below zero"
            : null;
        Guess = Amounts(weights is { AtMost: true, Total: > 0 and < Immense } ? weights.Total / weights.Count : 0);

        var lot = Math.Max(FewestLots * weights.Rules.Steps.Max(), weights.Rules.Smallest.Max());
        var mustHold =
            weights.Rules.Cardinalities.Count == 0 || weights is { AtMost: true, Total: > 0 } ? 0 : weights.Total;
        leastScale = double.MaxNumber(
            Math.Max(DearestOf(new Feasibility(weights, isSizedByTotal: false).Point), Math.Abs(mustHold)),
            lot * weights.Prices.Max()
        );
    }

    /// <summary>Further out, a slow gain cannot be told from one that comes of rounding.</summary>
    public override double Horizon => 1e10;

    /// <summary>The weights share a scale, and further out a point could gain by the mere rounding of its limits.</summary>
    public override double Sight => 1;

    public static WideSimplex? Of(Simplex simplex)
    {
        // The floors can take long to find, and most blocks are plainly narrow without them.
        var weights = new Weights(simplex);
        var wide = Wide * (weights.Total == 0 ? 1 : Math.Min(1, Math.Abs(weights.Total)));
        var isImmense = weights is { AtMost: true, Total: >= Immense };
        if (SpanAbove(weights.Lower) < wide && !isImmense)
        {
            return null;
        }

        var span = SpanAbove(new Feasibility(weights).Floors(out var bottomless));
        return span < wide && !isImmense ? null : new(weights, span, bottomless);

        double SpanAbove(double[] floors) =>
            Math.Max(
                -2 * Vec.Times(floors, weights.Prices).Min(),
                weights.AtMost ? Math.Min(weights.Total, Vec.Dot(weights.Prices, weights.Upper)) : 0
            );
    }

    public override double[] ScalesAt(double[] point) =>
        Amounts(Math.Max(leastScale, DearestOf(Clamped(point))) is > 0 and var cost ? cost : weights.Prices.Max());

    public override Block Within(double[] radii)
    {
        // Tolerances are shares of the total, so one that is far out of reach is brought near.
        var (lower, upper) = BoundsWithin(radii);
        var total = weights.AtMost
            ? Math.Min(weights.Total, weights.SizeOf([.. lower.Zip(upper, Math.MaxMagnitude)]))
            : weights.Total;
        return weights.Simplex with { Lower = lower, Upper = upper, Total = total };
    }

    private double DearestOf(double[] point) => Vec.MaxNorm(Vec.Times(point, weights.Prices));

    private double[] Amounts(double cost) => Array.ConvertAll(weights.Prices, price => cost / price);
}
