using System.Numerics.Tensors;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>The smooth map from a domain's region to the user's units, without the gaps of holdings and lots.</summary>
internal sealed class Relaxation(IReadOnlyList<ChartedBlock> blocks)
{
    /// <summary>What turns each of the user's numbers into a share of its extent; 0 for one that cannot move.</summary>
    public double[] Scales { get; } =
    [.. blocks.SelectMany(block => block.Chart.Extents).Select(extent => double.IsFinite(1 / extent) ? 1 / extent : 0)];

    public double[] Place(double[] inner)
    {
        var outer = new double[Scales.Length];
        foreach (var block in blocks)
        {
            block.Chart.Relaxed.TryPlace(inner.AsSpan(block.Inner), outer.AsSpan(block.Outer));
        }

        return outer;
    }

    /// <inheritdoc cref="Chart.PullBack"/>
    public double[] PullBack(double[] inner, double[] gradient) =>
        [.. blocks.SelectMany(block => block.Chart.PullBack(inner[block.Inner], gradient[block.Outer]))];

    /// <summary>The distance between two of the user's points, with each coordinate as a share of its extent.</summary>
    public double Distance(double[] a, double[] b)
    {
        var gaps = a.Length <= 256 ? stackalloc double[a.Length] : new double[a.Length];
        TensorPrimitives.Subtract(a, b, gaps);
        TensorPrimitives.Multiply(gaps, Scales, gaps);
        return Math.Sqrt(Vec.Dot(gaps, gaps));
    }
}
