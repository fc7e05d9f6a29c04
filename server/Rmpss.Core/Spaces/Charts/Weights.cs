using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>A simplex block in the user's units, checked and with every default filled in.</summary>
internal sealed class Weights
{
    /// <summary>Half of what is promised, so that the user's own rounding cannot tip a point over.</summary>
    public const double TotalTolerance = 0.5e-12;

    public Weights(Simplex simplex)
    {
        Require.That(simplex.Count >= 1, $"A simplex needs at least one weight, not {simplex.Count}.");
        Require.That(double.IsFinite(simplex.Total), $"total must be finite, not {simplex.Total}.");
        Require.Distinct(simplex.Names ?? [], "weight");

        (Total, AtMost, IsPriced) = (simplex.Total, simplex.AtMost, simplex.Prices is not null);
        Labels = new(simplex.Count, "weight", simplex.Names);
        Prices = Labels.ExpandFinite(simplex.Prices ?? 1, "prices", null);
        Labels.Check(Prices, "prices", "positive", price => price > 0);
        Lower = Labels.Expand(simplex.Lower, "lower", 0);
        Upper = Labels.Expand(simplex.Upper, "upper", double.PositiveInfinity);
        Labels.Check(Lower, "lower", "below infinity", bound => bound < double.PositiveInfinity);
        Labels.Check(Upper, "upper", "above -infinity", bound => bound > double.NegativeInfinity);
        Labels.CheckOrder(Lower, Upper);
        Limits = new(simplex.Limits, Labels);
    }

    public int Count => Labels.Count;

    public Labels Labels { get; }

    public double Total { get; }

    public bool AtMost { get; }

    public bool IsPriced { get; }

    public double[] Prices { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public LimitSet Limits { get; }

    /// <summary>The size against which a point's total and limits are judged.</summary>
    public double ScaleOf(ReadOnlySpan<double> point) => Math.Max(SizeOf(point), Math.Abs(Total));

    /// <summary>What a point would cost if no weight were negative.</summary>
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

    /// <summary>The label of a limit that the point breaks, or null.</summary>
    public string? BrokenLimit(ReadOnlySpan<double> point) =>
        Limits.Rows.Count + Limits.Balls.Count == 0 ? null : Limits.Broken(point, ScaleOf(point));

    /// <summary>What makes a point infeasible, or null.</summary>
    public string? FaultOf(double[] point)
    {
        var outside = Enumerable.Range(0, Count).FirstOrDefault(i => point[i] < Lower[i] || point[i] > Upper[i], -1);
        return outside >= 0 ? BoundFaultOf(point, outside)
            : Excess(point) != 0 ? TotalFaultOf(point)
            : BrokenLimit(point) is { } broken ? $"it breaks {broken}"
            : null;
    }

    public string BoundFaultOf(double[] point, int index) =>
        $"{Labels[index]}, {Text.Number(point[index])}, lies outside its bounds";

    public string TotalFaultOf(double[] point) =>
        $"it {(IsPriced ? "costs" : "adds up to")} {Text.Number(Vec.Dot(Prices, point))} and the total is {Text.Number(Total)}";
}
