using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>The canonical form of a valid space: the same however it is stated, so two can be compared.</summary>
internal static class CanonicalForm
{
    public static Space Of(Space space) =>
        new(space.Blocks.Select(entry => (entry.Name, Of(entry.Block))))
        {
            Limits = SharedLimits.Of(space) is var (blocks, shared)
                ? Of(shared, (numbers, _) => ByBlock(numbers, new(blocks)))
                : [],
        };

    private static Block Of(Block block)
    {
        if (block is Box box)
        {
            // Its names may have stayed with an older client.
            var ranges = Ranges.Of(box);
            var limits = Of(box.Limits, (numbers, what) => ranges.Labels.Expand(numbers, what, 0));
            return box with { Names = null, Log = ranges.IsLog, Step = ranges.Rules.Steps, Limits = limits };
        }

        if (block is not Simplex simplex)
        {
            return block;
        }

        var weights = new Weights(simplex);
        var (steps, smallest, _) = weights.Rules;
        return simplex with
        {
            Prices = weights.Prices,
            Lower = weights.Lower,
            Upper = weights.Upper,
            Limits = Of(simplex.Limits, (numbers, what) => weights.Labels.Expand(numbers, what, 0)),
            Step = Uniform(steps),
            Steps = Uniform(steps) is null ? steps : (PerWeight?)null,
            SmallestNonzero = Uniform(smallest),
            SmallestNonzeros = Uniform(smallest) is null ? smallest : (PerWeight?)null,
        };
    }

    private static Limit[] Of(IEnumerable<Limit> limits, Func<PerWeight, string, PerWeight> spell) =>
        [.. limits.Select(limit => limit.Map(spell) with { Lower = limit.Low, Upper = limit.High, Name = null })];

    private static PerWeight ByBlock(PerWeight numbers, Space space) =>
        space.Blocks.ToDictionary(entry => entry.Name, entry => (PerWeight)numbers.ToArray()[space[entry.Name]]);

    private static double? Uniform(double[] sizes) => sizes.Min() == sizes.Max() ? sizes[0] : null;
}
