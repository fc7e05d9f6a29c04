using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>A block of a domain, and where its numbers lie in the search's points and in the user's.</summary>
internal sealed record ChartedBlock(Chart Chart, Start Start, Range Inner, Range Outer)
{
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
