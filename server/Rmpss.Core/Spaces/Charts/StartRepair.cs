using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>What to make of a start that is not feasible, and whether the user must be told.</summary>
internal static class StartRepair
{
    /// <summary>A total or a bound that is missed by no more than this share was rounded, as in a sum of 0.98.</summary>
    public const double RoundedTotal = 0.05;

    /// <summary>So was a number that had to move by no more than this share of its block's size.</summary>
    public const double RoundedNumber = 0.005;

    /// <summary>A point that is feasible for the user lies within this of its polytope, unless it uses a limit's tolerance.</summary>
    private const double Inside = 1e-12;

    public static double[] KeptInside(this Polytope polytope, double[] point) =>
        polytope.Contains(point, Inside) ? point : polytope.Project(point);

    /// <summary>Whether a number is outside its bounds by more than rounding, in a block of this size.</summary>
    public static bool IsFarOutside(double number, double lower, double upper, double size)
    {
        var inside = Math.Clamp(number, lower, upper);
        var allowed = Math.Clamp(RoundedTotal * Math.Abs(inside), 1e-5 * size, RoundedNumber * size);
        return Math.Abs(number - inside) > allowed;
    }

    /// <summary>
    /// Scales weights towards their total. That keeps the proportions and the zeros, which is what someone
    /// who gave 1:1:2 or percentages meant. Weights that reach a bound stay there.
    /// </summary>
    public static double[] Rescaled(this Weights weights, double[] given)
    {
        double[] point = [.. given];
        var free = Enumerable.Range(0, point.Length).ToList();
        for (var round = 0; round < 20 && weights.Excess(point) != 0; round++)
        {
            var factor = 1 - weights.Excess(point) / free.Sum(i => weights.Prices[i] * point[i]);
            if (!(factor > 0 && double.IsFinite(factor)) || given.Min() < 0 && Math.Abs(factor - 1) > 2 * RoundedTotal)
            {
                break;
            }

            var scaled = Vec.Times(factor, point);
            free.ForEach(i => point[i] = Math.Clamp(scaled[i], weights.Lower[i], weights.Upper[i]));
            free.RemoveAll(i => point[i] != scaled[i]);
        }

        return point;
    }

    /// <summary>What was wrong with the user's numbers, unless it was only rounding.</summary>
    public static string? Complaint(this Weights weights, double[] given, double[] repaired)
    {
        var size = weights.ScaleOf(repaired);
        return Math.Abs(weights.Excess(given)) > RoundedTotal * size
            ? weights.TotalFaultOf(given)
            : weights.Labels.Outside("its bounds", given, IsFar)
                ?? (weights.AreApart(weights.Rescaled(given), repaired) ? weights.FaultOf(given) : null);

        bool IsFar(int i) => IsFarOutside(given[i], weights.Lower[i], weights.Upper[i], size / weights.Prices[i]);
    }

    /// <summary>Whether two points differ by more than rounding, in one weight or in all together.</summary>
    public static bool AreApart(this Weights weights, double[] a, double[] b)
    {
        var moves = Vec.Of(a.Length, i => weights.Prices[i] * Math.Abs(a[i] - b[i]));
        return moves.Max() > RoundedNumber * weights.ScaleOf(b) || Vec.Sum(moves) > RoundedTotal * weights.ScaleOf(b);
    }
}
