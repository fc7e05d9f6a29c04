using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>A block of a domain, or several that are tied, and where its numbers lie in the search's points and in the user's.</summary>
internal sealed record ChartedBlock(Chart Chart, Start Start, Range Inner, int[] Places)
{
    /// <summary>Where the user's numbers lie, unless other blocks lie between them.</summary>
    public Range? Outer { get; } = Places[^1] - Places[0] == Places.Length - 1 ? Places[0]..(Places[^1] + 1) : null;

    public int FeatureCount { get; } = Chart.Extents.Length;

    public double[] Pick(double[] outer) => Vec.Pick(outer, Places);

    public void Put(ReadOnlySpan<double> own, Span<double> outer)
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

    /// <summary>
    /// How many coordinates would have to change for the block to be placed at the user's exact start; more than
    /// it has if there is none.
    /// </summary>
    public int CoordinatesOffStart(ReadOnlySpan<double> part)
    {
        if (Start.Exact is null)
        {
            return part.Length + 1;
        }

        var count = 0;
        for (var i = 0; i < part.Length; i++)
        {
            count += part[i] == Start.Inner[i] ? 0 : 1;
        }

        return count;
    }
}
