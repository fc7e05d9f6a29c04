using Rmpss.Numerics;
using Rmpss.Spaces;
using Rmpss.Spaces.Charts;

namespace Rmpss.Designers;

/// <summary>
/// Forced exploration (Garivier and Kaufmann, 2016). An option can look poor until the other settings are tuned for it, so
/// one that has had too few of the points gets a search of its own.
/// </summary>
internal sealed record NeglectedOption(ChartedBlock Block, int Option)
{
    /// <summary>Of n points, each of k options is owed min(Owed · n / k, EnoughPerDirection · directions). Tuned.</summary>
    private const double Owed = 0.9,
        EnoughPerDirection = 3;

    /// <summary>The one that is furthest behind among some points, if any is.</summary>
    public static NeglectedOption? Among(IEnumerable<double[]> points, Domain domain, int directions) =>
        (
            from block in domain.Blocks
            where block.Chart is ChoiceChart
            let counts = points.CountBy(x => x[block.Places[0]]).ToDictionary()
            let owed = Math.Min(Owed * counts.Values.Sum() / block.FeatureCount, EnoughPerDirection * directions)
            from option in Enumerable.Range(0, block.FeatureCount)
            let behind = owed - counts.GetValueOrDefault(option)
            where behind >= 1
            orderby behind descending
            select new NeglectedOption(block, option)
        ).FirstOrDefault();

    /// <summary>A search's point, with this option in place of its own.</summary>
    public double[] Into(double[] inner)
    {
        double[] changed = [.. inner];
        Vec.Unit(Block.FeatureCount, Option).CopyTo(changed.AsSpan(Block.Inner));
        return changed;
    }

    /// <summary>An acquisition by which all other options are worthless.</summary>
    public Acquisition Only(Acquisition acquisition) =>
        at => at.X[Block.Places[0]] == Option ? acquisition(at) : (double.NegativeInfinity, () => []);
}
