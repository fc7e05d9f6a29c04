using System.Numerics.Tensors;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>A block of a domain, or several that share limits, with its start and whether the user gave that.</summary>
internal sealed record ChartedBlock(Chart Chart, Start Start, bool IsStartGiven)
{
    /// <summary>Where its coordinates lie in a search's points.</summary>
    public Range Inner { get; init; }

    /// <summary>Where its numbers lie in the user's points, in rising order.</summary>
    public int[] Places { get; init; } = [];

    /// <summary>The same as a range, unless other blocks lie between them.</summary>
    public Range? Outer => Places[^1] - Places[0] == Places.Length - 1 ? Places[0]..(Places[^1] + 1) : null;

    public int FeatureCount { get; } = Chart.Extents.Length;

    /// <summary>A user's point, made of a part for each block of a domain, by the block's index.</summary>
    public static double[] Join(IReadOnlyList<ChartedBlock> blocks, int width, Func<int, double[]> part)
    {
        var outer = new double[width];
        for (var k = 0; k < blocks.Count; k++)
        {
            blocks[k].Put(part(k), outer);
        }

        return outer;
    }

    public double[] Pick(double[] outer) => Vec.Pick(outer, Places);

    private void Put(ReadOnlySpan<double> own, Span<double> outer)
    {
        for (var i = 0; i < Places.Length; i++)
        {
            outer[Places[i]] = own[i];
        }
    }

    /// <inheritdoc cref="Chart.TryPlace"/>
    public bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer)
    {
        var part = inner[Inner];
        var own = Outer is { } range ? outer[range] : new double[Places.Length];
        if (Start.Exact is not null && part.SequenceEqual(Start.Inner))
        {
            Start.Exact.CopyTo(own);
        }
        else if (!Chart.TryPlace(part, own))
        {
            return false;
        }

        if (Outer is null)
        {
            Put(own, outer);
        }

        return true;
    }

    /// <summary>The Hamming distance from the start. If that is not exact, more than the block's size.</summary>
    public int CoordinatesOffStart(ReadOnlySpan<double> part) =>
        Start.Exact is null ? part.Length + 1 : TensorPrimitives.HammingDistance(part, Start.Inner);
}
