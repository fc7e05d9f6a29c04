using System.Numerics;
using System.Runtime.CompilerServices;

namespace Rmpss.Numerics;

/// <summary>For loops over several numbers at a time, where no one call of TensorPrimitives does the job.</summary>
internal static class Simd
{
    public static int Count => Vector<double>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> At(ReadOnlySpan<double> numbers, int index) => new(numbers.Slice(index, Count));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Put(Span<double> numbers, int index, Vector<double> values) =>
        values.CopyTo(numbers.Slice(index, Count));

    /// <summary>As <see cref="Math.Clamp(double, double, double)"/> does it, to the bit, and keeping NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Clamp(Vector<double> x, Vector<double> low, Vector<double> high) =>
        Vector.ConditionalSelect(
            Vector.LessThan(x, low),
            low,
            Vector.ConditionalSelect(Vector.GreaterThan(x, high), high, x)
        );
}
