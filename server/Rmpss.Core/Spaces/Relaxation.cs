using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>The smooth map from a domain's region to the user's units, without the gaps of holdings and lots.</summary>
internal sealed class Relaxation(Domain domain)
{
    /// <inheritdoc cref="Chart.Extents"/>
    public double[] Extents { get; } = [.. domain.Blocks.SelectMany(block => block.Chart.Extents)];

    public double[] Place(double[] inner)
    {
        var outer = new double[domain.Width];
        foreach (var block in domain.Blocks)
        {
            block.Chart.Relaxed.TryPlace(inner.AsSpan(block.Inner), outer.AsSpan(block.Outer));
        }

        return outer;
    }

    /// <inheritdoc cref="Chart.PullBack"/>
    public double[] PullBack(double[] inner, double[] gradient) =>
        [.. domain.Blocks.SelectMany(block => block.Chart.PullBack(inner[block.Inner], gradient[block.Outer]))];

    /// <summary>The distance between two of the user's points, with each coordinate as a share of its extent.</summary>
    public double Distance(double[] a, double[] b)
    {
        var sum = 0.0;
        for (var i = 0; i < a.Length; i++)
        {
            var gap = Extents[i] > 0 ? (a[i] - b[i]) / Extents[i] : 0;
            sum += gap * gap;
        }

        return Math.Sqrt(sum);
    }
}
