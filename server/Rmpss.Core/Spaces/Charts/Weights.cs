using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>A simplex block in the user's units, checked and with every default filled in.</summary>
internal sealed class Weights
{
    /// <summary>Half of what is promised, so that the user's own rounding cannot tip a point over.</summary>
    public const double TotalTolerance = 0.5e-12,
        LimitTolerance = 0.5e-9;

    private readonly double[] largestCoefficients;

    public Weights(Simplex simplex)
    {
        Require.That(simplex.Count >= 1, $"A simplex needs at least one weight, not {simplex.Count}.");
        Require.That(double.IsFinite(simplex.Total), $"total must be finite, not {simplex.Total}.");
        Require.AtMost(simplex.Limits.Count, Capacity.LimitsPerBlock, $"limits");
        Require.Distinct(simplex.Names ?? [], "weight");
        Require.Distinct(simplex.Limits.Select(limit => limit.Name ?? "").Where(name => name != ""), "limit");

        (Total, AtMost, IsPriced) = (simplex.Total, simplex.AtMost, simplex.Prices is not null);
        Labels = new(simplex.Count, "weight", simplex.Names);
        Prices = Labels.ExpandFinite(simplex.Prices ?? 1, "prices", null);
        Labels.Check(Prices, "prices", "positive", price => price > 0);
        Lower = Labels.Expand(simplex.Lower, "lower", 0);
        Upper = Labels.Expand(simplex.Upper, "upper", double.PositiveInfinity);
        Labels.Check(Lower, "lower", "below infinity", bound => bound < double.PositiveInfinity);
        Labels.Check(Upper, "upper", "above -infinity", bound => bound > double.NegativeInfinity);
        Labels.CheckOrder(Lower, Upper);
        LimitLabels =
        [
            .. simplex.Limits.Select(
                (limit, k) =>
                    string.IsNullOrEmpty(limit.Name)
                        ? $"the {Labels.Ordinal(k)} limit"
                        : $"limit {Text.Quote(limit.Name)}"
            ),
        ];
        Limits = [.. simplex.Limits.Zip(LimitLabels, RowOf)];
        largestCoefficients = [.. Limits.Select(limit => Vec.MaxNorm(limit.Normal))];
    }

    public int Count => Labels.Count;

    public Labels Labels { get; }

    public double Total { get; }

    public bool AtMost { get; }

    public bool IsPriced { get; }

    public double[] Prices { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public Row[] Limits { get; }

    public string[] LimitLabels { get; }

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

    /// <summary>The index of a limit that the point breaks, or -1.</summary>
    public int BrokenLimit(ReadOnlySpan<double> point)
    {
        var scale = Limits.Length == 0 ? 0 : ScaleOf(point);
        for (var k = 0; k < Limits.Length; k++)
        {
            if (!MeetsLimit(k, Vec.Dot(Limits[k].Normal, point), scale))
            {
                return k;
            }
        }

        return -1;
    }

    public bool MeetsLimit(int index, double level, double scale)
    {
        var slack = LimitTolerance * largestCoefficients[index] * scale;
        return level >= Limits[index].Lower - slack && level <= Limits[index].Upper + slack;
    }

    /// <summary>What makes a point infeasible, or null.</summary>
    public string? FaultOf(double[] point)
    {
        var outside = Enumerable.Range(0, Count).FirstOrDefault(i => point[i] < Lower[i] || point[i] > Upper[i], -1);
        return outside >= 0 ? BoundFaultOf(point, outside)
            : Excess(point) != 0 ? TotalFaultOf(point)
            : BrokenLimit(point) is >= 0 and var broken ? $"it breaks {LimitLabels[broken]}"
            : null;
    }

    public string BoundFaultOf(double[] point, int index) =>
        $"{Labels[index]}, {Text.Number(point[index])}, lies outside its bounds";

    public string TotalFaultOf(double[] point) =>
        $"it {(IsPriced ? "costs" : "adds up to")} {Text.Number(Vec.Dot(Prices, point))} and the total is {Text.Number(Total)}";

    private Row RowOf(Limit limit, string label)
    {
        var (low, high) = (limit.Lower ?? double.NegativeInfinity, limit.Upper ?? double.PositiveInfinity);
        Require.That(limit.Lower is not null || limit.Upper is not null, $"Give {label} a lower or an upper value.");
        Require.That(
            low < double.PositiveInfinity,
            $"The lower value of {label} must be a number below infinity, not {low}."
        );
        Require.That(
            high > double.NegativeInfinity,
            $"The upper value of {label} must be a number above -infinity, not {high}."
        );
        var coefficients = Labels.ExpandFinite(limit.Coefficients, $"coefficients of {label}", 0);
        return low <= high
            ? new(coefficients, low, high)
            : throw Require.Empty($"The lower value of {label}, {low}, is above its upper value, {high}.");
    }
}
