using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// The activities a · x of a simplex's total and linear limits at a point. They judge a point that differs from it in
/// a few places, at the cost of those places.
/// </summary>
internal sealed class RowActivities
{
    /// <summary>The share of a tolerance that is surely within it, in whatever order a sum is rounded.</summary>
    private const double Clear = 0.5;

    private readonly Weights weights;
    private readonly double cost,
        size;
    private readonly double[] limits;

    public RowActivities(Weights weights, ReadOnlySpan<double> point)
    {
        this.weights = weights;
        (cost, size) = (Vec.Dot(weights.Prices, point), weights.SizeOf(point));
        limits = weights.Limits.Rows.Count == 0 ? [] : new double[weights.Limits.Rows.Count];
        for (var k = 0; k < limits.Length; k++)
        {
            limits[k] = Vec.Dot(weights.Limits.Rows[k].Normal, point);
        }
    }

    /// <summary>True if the point, so changed, surely meets the total and the limits. False leaves it open.</summary>
    public bool ClearlyHoldAfter(ReadOnlySpan<(int Index, double From, double To)> changes)
    {
        var (excess, scale) = (cost - weights.Total, size);
        foreach (var (i, from, to) in changes)
        {
            excess += weights.Prices[i] * (to - from);
            scale += weights.Prices[i] * (Math.Abs(to) - Math.Abs(from));
        }

        // If the changes cancel most of the sums, what is left of them is rounding.
        scale = Math.Max(scale, Math.Abs(weights.Total));
        var error = weights.AtMost ? excess : Math.Abs(excess);
        var holds = size <= 4 * scale && error <= Clear * Weights.TotalTolerance * scale;
        for (var k = 0; holds && k < limits.Length; k++)
        {
            var level = limits[k];
            foreach (var (i, from, to) in changes)
            {
                level += weights.Limits.Rows[k].Normal[i] * (to - from);
            }

            holds = weights.Limits.MeetsRow(k, level, Clear * scale);
        }

        return holds;
    }
}
