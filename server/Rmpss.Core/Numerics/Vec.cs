using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Rmpss.Numerics;

/// <summary>Vector arithmetic. Methods that return an array leave their arguments alone.</summary>
internal static class Vec
{
    /// <summary>The relative spacing of doubles.</summary>
    public const double Epsilon = 2.220446049250313e-16;

    /// <summary>TensorPrimitives keeps one running sum, and waits for each addition; four do not wait.</summary>
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var x = MemoryMarshal.Cast<double, Vector<double>>(a);
        var y = MemoryMarshal.Cast<double, Vector<double>>(b)[..x.Length];
        Vector<double> first = default,
            second = default,
            third = default,
            fourth = default;
        var k = 0;
        for (; k < x.Length - 3; k += 4)
        {
            first += x[k] * y[k];
            second += x[k + 1] * y[k + 1];
            third += x[k + 2] * y[k + 2];
            fourth += x[k + 3] * y[k + 3];
        }

        for (; k < x.Length; k++)
        {
            first += x[k] * y[k];
        }

        var sum = Vector.Sum(first + second + (third + fourth));
        for (var i = x.Length * Simd.Count; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    public static double Sum(ReadOnlySpan<double> a) => TensorPrimitives.Sum(a);

    /// <summary>The Euclidean length, even of a gradient whose squares would overflow or vanish.</summary>
    public static double Norm(ReadOnlySpan<double> a)
    {
        var squares = Dot(a, a);
        var largest = squares is > 1e-200 and < 1e200 ? 0 : MaxNorm(a);
        if (largest is not (> 1e-300 and < double.PositiveInfinity))
        {
            return Math.Sqrt(squares);
        }

        var unit = Math.ScaleB(1, Math.ILogB(largest));
        return unit * Norm(Times(1 / unit, a));
    }

    public static double MaxNorm(ReadOnlySpan<double> a) => a.IsEmpty ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude(a));

    public static bool IsFinite(ReadOnlySpan<double> a) => TensorPrimitives.IsFiniteAll(a);

    public static double Distance(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => TensorPrimitives.Distance(a, b);

    /// <summary>The first index, from some one on, at which two vectors differ in any bit; else their length.</summary>
    public static int NextDifference(ReadOnlySpan<double> a, ReadOnlySpan<double> b, int from) =>
        from
        + MemoryMarshal.Cast<double, long>(a[from..]).CommonPrefixLength(MemoryMarshal.Cast<double, long>(b[from..]));

    /// <summary>The index of the least number; the first one on a tie.</summary>
    public static int ArgMin(ReadOnlySpan<double> a)
    {
        var best = 0;
        for (var i = 1; i < a.Length; i++)
        {
            best = a[i] < a[best] ? i : best;
        }

        return best;
    }

    public static double Median(IEnumerable<double> values) => MedianAndSpread(values).Median;

    /// <summary>The spread is the interquartile range.</summary>
    public static (double Median, double Spread) MedianAndSpread(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return (sorted[sorted.Length / 2], sorted[3 * sorted.Length / 4] - sorted[sorted.Length / 4]);
    }

    public static double[] Filled(int length, double value)
    {
        var result = new double[length];
        Array.Fill(result, value);
        return result;
    }

    public static double[] Of(int length, Func<int, double> entry)
    {
        var result = new double[length];
        for (var i = 0; i < length; i++)
        {
            result[i] = entry(i);
        }

        return result;
    }

    /// <summary>The entries at some indices.</summary>
    public static double[] Pick(double[] a, int[] indices)
    {
        var result = new double[indices.Length];
        for (var k = 0; k < indices.Length; k++)
        {
            result[k] = a[indices[k]];
        }

        return result;
    }

    public static double[] Unit(int length, int index)
    {
        var result = new double[length];
        result[index] = 1;
        return result;
    }

    public static double[] Minus(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => Step(a, -1, b);

    public static double[] Times(double factor, ReadOnlySpan<double> a)
    {
        var result = new double[a.Length];
        TensorPrimitives.Multiply(a, factor, result);
        return result;
    }

    /// <summary>The product entry by entry.</summary>
    public static double[] Times(double[] a, double[] b) => Of(a.Length, i => a[i] * b[i]);

    public static double[] Clamped(double[] a, double[] lower, double[] upper) =>
        Of(a.Length, i => Math.Clamp(a[i], lower[i], upper[i]));

    /// <summary>from + length * direction.</summary>
    public static double[] Step(ReadOnlySpan<double> from, double length, ReadOnlySpan<double> direction)
    {
        var result = new double[from.Length];
        TensorPrimitives.MultiplyAdd(direction, length, from, result);
        return result;
    }

    /// <summary>from + share * (to - from).</summary>
    public static double[] Between(ReadOnlySpan<double> from, ReadOnlySpan<double> to, double share) =>
        Step(from, share, Minus(to, from));

    /// <summary>target += factor * a.</summary>
    public static void AddTo(Span<double> target, double factor, ReadOnlySpan<double> a) =>
        TensorPrimitives.MultiplyAdd(a, factor, target, target);

    /// <summary>Classical Gram-Schmidt, twice: for orthonormal axes Q, parts = Q' v and v −= Q parts.</summary>
    public static void Orthogonalise(Span<double> vector, ReadOnlySpan<double[]> axes, Span<double> parts)
    {
        var found = axes.Length <= 256 ? stackalloc double[axes.Length] : new double[axes.Length];
        parts.Clear();

        // One sweep loses orthogonality when the vector nearly lies in the span; two do not.
        for (var sweep = 0; sweep < 2; sweep++)
        {
            Matrix.Dots(axes, vector, found);
            for (var k = 0; k < found.Length; k++)
            {
                parts[k] += found[k];
                found[k] = -found[k];
            }

            Matrix.AddTo(vector, found, axes);
        }
    }
}
