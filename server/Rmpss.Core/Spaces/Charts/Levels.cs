using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// The sums by which some weights meet their total and limits, kept to judge points that differ from them in a
/// few places.
/// </summary>
internal sealed class Levels
{
    /// <summary>The share of a tolerance that is surely within it, in whatever order a sum is rounded.</summary>
    private const double Clear = 0.5;

    private readonly Weights weights;
    private readonly double cost,
        size;
    private readonly double[] limits;

    public Levels(Weights weights, ReadOnlySpan<double> point)
    {
        (this.weights, cost, size) = (weights, Vec.Dot(weights.Prices, point), weights.SizeOf(point));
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
        if (
            !(
                size <= 4 * scale
                && (weights.AtMost ? excess : Math.Abs(excess)) <= Clear * Weights.TotalTolerance * scale
            )
        )
        {
            return false;
        }

        for (var k = 0; k < limits.Length; k++)
        {
            var level = limits[k];
            foreach (var (i, from, to) in changes)
            {
                level += weights.Limits.Rows[k].Normal[i] * (to - from);
            }

            if (!weights.Limits.MeetsRow(k, level, Clear * scale))
            {
                return false;
            }
        }

        return true;
    }
}
