using System.Numerics.Tensors;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>
/// A domain's continuous relaxation, as models see it: the smooth map from its region to the user's units, and from
/// there to features.
/// </summary>
internal sealed class Relaxation(IReadOnlyList<ChartedBlock> blocks)
{
    private readonly int width = blocks.Sum(block => block.Places.Length);
    private readonly bool hasFeatures = blocks.Any(block => block.Chart.Relaxed.HasFeatures || block.Outer is null);

    /// <summary>What turns each feature into a share of its extent; 0 for one that cannot move.</summary>
    public double[] Scales { get; } =
    [.. blocks.SelectMany(block => block.Chart.Extents).Select(extent => double.IsFinite(1 / extent) ? 1 / extent : 0)];

    /// <inheritdoc cref="Chart.ShareFloors"/>
    public double[] ShareFloors { get; } = [.. blocks.SelectMany(block => block.Chart.Relaxed.ShareFloors)];

    public double[] Place(double[] inner) =>
        ChartedBlock.Join(blocks, width, k => blocks[k].Chart.Relaxed.PointAt(inner.AsSpan(blocks[k].Inner)));

    /// <inheritdoc cref="Chart.Features"/>
    public double[] Features(double[] outer) =>
        hasFeatures ? [.. blocks.SelectMany(block => block.Chart.Relaxed.Features(block.Pick(outer)))] : outer;

    /// <summary>A gradient by the user's numbers, as one by the features. Nothing has a slope in a choice.</summary>
    public double[] ByFeatures(double[] outer, double[] gradient) =>
        [
            .. blocks.SelectMany(block =>
                block.Chart is ChoiceChart
                    ? new double[block.FeatureCount]
                    // A feature that is not the number itself is its logarithm.
                    : block
                        .Chart.Relaxed.Features(block.Pick(outer))
                        .Zip(block.Places, (feature, k) => gradient[k] * (feature == outer[k] ? 1 : outer[k]))
            ),
        ];

    /// <inheritdoc cref="Chart.PullBack"/>
    public double[] PullBack(double[] inner, double[] gradient)
    {
        var rest = gradient.AsSpan();
        List<double> pulled = new(inner.Length);
        foreach (var block in blocks)
        {
            pulled.AddRange(block.Chart.PullBack(inner[block.Inner], rest[..block.FeatureCount].ToArray()));
            rest = rest[block.FeatureCount..];
        }

        return [.. pulled];
    }

    /// <summary>The distance between two of the user's points, with each feature as a share of its extent.</summary>
    public double Distance(double[] a, double[] b)
    {
        var gaps = Scales.Length <= 256 ? stackalloc double[Scales.Length] : new double[Scales.Length];
        TensorPrimitives.Subtract(Features(a), Features(b), gaps);
        TensorPrimitives.Multiply(gaps, Scales, gaps);
        return Math.Sqrt(Vec.Dot(gaps, gaps));
    }
}
