using Rmpss.Spaces.Charts;
using Rmpss.Spaces.Discrete;

namespace Rmpss.Spaces;

/// <summary>One spelling for all the ways to state a valid space, so that two can be compared.</summary>
internal static class Spelling
{
    public static Space Of(Space space)
    {
        var tie = SharedLimits.Of(space);
        return new(space.Blocks.Select(entry => (entry.Name, Of(entry.Block))))
        {
            Limits =
            [
                .. tie?.Shared.Select(limit => Of(limit, (numbers, _) => ByBlock(numbers, new(tie.Blocks)))) ?? [],
            ],
        };
    }

    private static Block Of(Block block)
    {
        if (block is Box box)
        {
            // Its names may have stayed with an older client.
            var (labels, _, _, isLog) = BoxChart.Read(box);
            return box with
            {
                Names = null,
                Log = isLog,
                Step = labels.Expand(box.Step, "step", 0),
                Limits = Of(box.Limits, labels),
            };
        }

        if (block is not Simplex simplex)
        {
            return block;
        }

        var weights = new Weights(simplex);
        var gaps = Gaps.Of(simplex, weights);
        return simplex with
        {
            Prices = weights.Prices,
            Lower = weights.Lower,
            Upper = weights.Upper,
            Limits = Of(simplex.Limits, weights.Labels),
            Step = Uniform(gaps.Steps),
            Steps = Uniform(gaps.Steps) is null ? gaps.Steps : (PerWeight?)null,
            SmallestNonzero = Uniform(gaps.Smallest),
            SmallestNonzeros = Uniform(gaps.Smallest) is null ? gaps.Smallest : (PerWeight?)null,
        };
    }

    private static Limit[] Of(IEnumerable<Limit> limits, Labels labels) =>
        [.. limits.Select(limit => Of(limit, (numbers, what) => labels.Expand(numbers, what, 0)))];

    private static Limit Of(Limit limit, Func<PerWeight, string, PerWeight> spell) =>
        (limit is Turnover turnover ? turnover with { Held = spell(turnover.Held, "held") } : limit) with
        {
            Coefficients = spell(limit.Coefficients, "coefficients"),
            Lower = limit.Lower ?? double.NegativeInfinity,
            Upper = limit.Upper ?? double.PositiveInfinity,
            Name = null,
        };

    private static PerWeight ByBlock(PerWeight numbers, Space space) =>
        space.Blocks.ToDictionary(entry => entry.Name, entry => (PerWeight)numbers.ToArray()[space[entry.Name]]);

    private static double? Uniform(double[] sizes) => sizes.Min() == sizes.Max() ? sizes[0] : null;
}
