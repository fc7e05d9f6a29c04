using Rmpss.Numerics;

namespace Rmpss.Trials;

internal delegate void PointWriter(int index, Span<double> point);

/// <summary>Points made on demand, so that a poll of m weights takes memory in proportion to m and not m².</summary>
internal readonly record struct Points(int Count, PointWriter Write, CompactPoints? Compact = null)
{
    public static Points Of(CompactPoints points) => new(points.Count, points.CopyTo, points);

    public static Points Of(IReadOnlyList<double[]> points) => new(points.Count, (i, point) => points[i].CopyTo(point));

    public static Points Of(int count, Func<int, double[]> pointAt) => new(count, (i, into) => pointAt(i).CopyTo(into));

    public double[] Get(int index, int size)
    {
        var point = new double[size];
        Write(index, point);
        return point;
    }
}
