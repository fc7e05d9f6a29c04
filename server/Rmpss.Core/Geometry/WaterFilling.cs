using System.Diagnostics;
using System.Numerics;
using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// Projection onto bounds and a total of 1: x = clamp(point − level, lower, upper), for the level with Σ x = 1. The
/// sum is piecewise linear in the level, so Newton's method, safeguarded by bisection, ends exactly (Cominetti,
/// Mascarenhas and Silva, 2014).
/// </summary>
internal static class WaterFilling
{
    /// <summary>A backstop: bisection alone would exhaust the digits of the level well before.</summary>
    private const int MostTurns = 200;

    /// <summary>The rounding of the sum, which grows with the level that was taken from each term.</summary>
    private const double Tolerance = 1e-14;

    public static double[] Project(ReadOnlySpan<double> point, double[] lower, double[] upper)
    {
        var result = new double[point.Length];
        Project(point, lower, upper, result);
        return result;
    }

    public static void Project(ReadOnlySpan<double> point, double[] lower, double[] upper, Span<double> result)
    {
        Debug.Assert(!point.Overlaps(result));
        var (level, low, high) = (0.0, 0.0, 0.0);
        for (var turn = 0; turn < MostTurns; turn++)
        {
            var (excess, moving) = Fill(point, level, lower, upper, result);
            if (Math.Abs(excess) <= Tolerance * (1 + Math.Abs(level)))
            {
                break;
            }

            (low, high) = turn == 0 ? Bracket(point, lower, upper) : (low, high);
            (low, high) = excess > 0 ? (level, high) : (low, level);
            var newton = level + excess / moving;
            level = newton > low && newton < high ? newton : (low + high) / 2;
        }
    }

    /// <summary>The levels at which every coordinate is at its upper bound, and at its lower one.</summary>
    private static (double, double) Bracket(ReadOnlySpan<double> point, double[] lower, double[] upper)
    {
        var (low, high) = (double.PositiveInfinity, double.NegativeInfinity);
        for (var i = 0; i < point.Length; i++)
        {
            (low, high) = (double.MinNative(low, point[i] - upper[i]), double.MaxNative(high, point[i] - lower[i]));
        }

        return (low, high);
    }

    /// <summary>Returns by how much the total is exceeded, and how many coordinates are off their bounds.</summary>
    private static (double Excess, long Moving) Fill(
        ReadOnlySpan<double> point,
        double level,
        double[] lower,
        double[] upper,
        Span<double> result
    )
    {
        var (sums, counts) = (Vector<double>.Zero, Vector<long>.Zero);
        var i = 0;
        for (; i <= point.Length - Simd.Count; i += Simd.Count)
        {
            var (low, high) = (Simd.At(lower, i), Simd.At(upper, i));
            var filled = Simd.Clamp(Simd.At(point, i) - new Vector<double>(level), low, high);
            Simd.Put(result, i, filled);
            sums += filled;
            counts -= Vector.GreaterThan(filled, low) & Vector.LessThan(filled, high);
        }

        var (sum, moving) = (Vector.Sum(sums), Vector.Sum(counts));
        for (; i < point.Length; i++)
        {
            result[i] = Math.Clamp(point[i] - level, lower[i], upper[i]);
            sum += result[i];
            moving += result[i] > lower[i] && result[i] < upper[i] ? 1 : 0;
        }

        return (sum - 1, moving);
    }
}
