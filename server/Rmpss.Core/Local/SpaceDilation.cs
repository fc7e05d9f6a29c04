using System.Numerics.Tensors;
using Rmpss.Numerics;

namespace Rmpss.Local;

/// <summary>
/// The metric of Shor's r-algorithm (1985): a step Bu has the length of u. Across each kink, whose gradients differ by r,
/// B ← B (I - ξξ' / 2) with ξ = B'r / |B'r|. So distances double across it, and short steps tend to run along the kinks.
/// </summary>
internal sealed class SpaceDilation(int size)
{
    private readonly double[][] rows = [.. Enumerable.Range(0, size).Select(i => Vec.Unit(size, i))];

    /// <summary>Bu.</summary>
    public double[] StepOf(double[] u) => Matrix.Times(rows, u);

    /// <summary>B'a. Half of the normals are those of bounds, and have one entry.</summary>
    public double[] NormalOf(double[] a) =>
        a.AsSpan().IndexOfAnyExcept(0) is >= 0 and var i && i == a.AsSpan().LastIndexOfAnyExcept(0)
            ? Vec.Times(a[i], rows[i])
            : Matrix.Combine(a, rows);

    public void DilateAlong(double[] r)
    {
        var xi = NormalOf(r);
        TensorPrimitives.Divide(xi, Vec.Norm(xi), xi);
        var rescale = 1 / rows.Max(row => Vec.MaxNorm(row));
        foreach (var row in Vec.IsFinite(xi) ? rows : [])
        {
            Vec.AddTo(row, -Vec.Dot(row, xi) / 2, xi);
            TensorPrimitives.Multiply(row, rescale, row);
        }
    }
}
