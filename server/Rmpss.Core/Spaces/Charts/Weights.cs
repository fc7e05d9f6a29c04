using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>A simplex block in the user's units, checked and with every default filled in.</summary>
internal sealed class Weights
{
    /// <summary>Half of what is promised, so that the user's own rounding cannot tip a point over.</summary>
    public const double TotalTolerance = 0.5e-12;

    public Weights(Simplex simplex)
    {
        Require.That(simplex.Count >= 1, $"A simplex needs at least one weight, not {simplex.Count}.", "weights");
        Require.Argument("total", double.IsFinite(simplex.Total), $"must be finite, not {simplex.Total}.");
        Require.Distinct(simplex.Names ?? [], "weight", "weights");

        Simplex = simplex;
        Labels = new(simplex.Count, "weight", simplex.Names);
        Prices = Labels.ExpandFinite(simplex.Prices ?? 1, "prices", null);
        Labels.Check(Prices, "prices", "positive", price => price > 0);
        (Lower, Upper) = Labels.Bounds(simplex.Lower, simplex.Upper);
        Limits = new(simplex.Limits, Labels);
        Rules = DiscreteRules.Of(simplex, Labels, Prices, Limits);
    }

    public Simplex Simplex { get; }

    public int Count => Labels.Count;

    public Labels Labels { get; }

    public double Total => Simplex.Total;

    public bool AtMost => Simplex.AtMost;

    public bool IsPriced => Simplex.Prices is not null;

    public double[] Prices { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public LimitSet Limits { get; }

    public DiscreteRules Rules { get; }

    public Row TotalRow => new(Prices, AtMost ? double.NegativeInfinity : Total, Total);

    /// <summary>The size against which a point's total and limits are judged.</summary>
    public double ScaleOf(ReadOnlySpan<double> point) => Math.Max(SizeOf(point), Math.Abs(Total));

    /// <summary>The gross cost, Σ |price · x|.</summary>
    public double SizeOf(ReadOnlySpan<double> point)
    {
        var sum = 0.0;
        for (var i = 0; i < point.Length; i++)
        {
            sum += Math.Abs(Prices[i] * point[i]);
        }

        return sum;
    }

    /// <summary>By how much a point misses the total, or 0 if that is within the promise.</summary>
    public double Excess(ReadOnlySpan<double> point)
    {
        var excess = Vec.Dot(Prices, point) - Total;
        var error = AtMost ? excess : Math.Abs(excess);
        return error <= TotalTolerance * Math.Abs(Total) || error <= TotalTolerance * ScaleOf(point) ? 0 : excess;
    }

    /// <inheritdoc cref="LimitSet.FaultOf"/>
    public string? LimitFaultOf(ReadOnlySpan<double> point) =>
        Limits.Rows.Count + Limits.Balls.Count == 0 ? null : Limits.FaultOf(point, ScaleOf(point));

    /// <summary>What makes a point infeasible, or null.</summary>
    public string? FaultOf(double[] point) =>
        Labels.Outside("its bounds", point, i => point[i] < Lower[i] || point[i] > Upper[i])
        ?? (Excess(point) != 0 ? TotalFaultOf(point) : LimitFaultOf(point));

    public string TotalFaultOf(double[] point) =>
        $"it {(IsPriced ? "costs" : "adds up to")} {Text.Number(Vec.Dot(Prices, point))} and the total is {Text.Number(Total)}";
}
