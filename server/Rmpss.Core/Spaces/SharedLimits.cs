using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>Reads the limits across a space's blocks.</summary>
internal static class SharedLimits
{
    /// <summary>The blocks that they mention, with the limits spelt out over those; null if there are none.</summary>
    public static Mandate? Of(Space space)
    {
        if (space.Limits.Count == 0)
        {
            return null;
        }

        var limits = space
            .Limits.Select((limit, k) => (Limit: limit, Label: LimitSet.LabelOf(limit, k, isShared: true)))
            .ToList();
        var parts = limits.ConvertAll(entry =>
            (
                Coefficients: CoefficientsOf(entry.Limit, entry.Label, space),
                Held: HeldOf(entry.Limit, entry.Label, space)
            )
        );
        var blocks = space
            .Blocks.Where(entry => parts.Exists(part => part.Coefficients.ContainsKey(entry.Name)))
            .ToList();
        Require.That(blocks.Count > 0, $"The limits of the space name no block.");
        return new(
            blocks,
            [
                .. limits.Zip(
                    parts,
                    (entry, part) =>
                        (
                            entry.Limit is Turnover turnover
                                ? turnover with
                                {
                                    Held = Spread(part.Held, $"held of {entry.Label}"),
                                }
                                : entry.Limit
                        ) with
                        {
                            Coefficients = Spread(part.Coefficients, $"coefficients of {entry.Label}"),
                        }
                ),
            ]
        );

        double[] Spread(IReadOnlyDictionary<string, PerWeight> byBlock, string what) =>
            [
                .. blocks.SelectMany(entry =>
                    new Labels(entry.Block.Count, "weight", entry.Block.GivenNames).ExpandFinite(
                        byBlock.GetValueOrDefault(entry.Name),
                        $"{Outline.Heading(entry.Name)}{what}",
                        0
                    )
                ),
            ];
    }

    private static IReadOnlyDictionary<string, PerWeight> CoefficientsOf(Limit limit, string label, Space space)
    {
        if (limit.Coefficients.All is null)
        {
            return ByBlock(limit.Coefficients, $"The coefficients of {label}", space);
        }

        var names =
            limit is Turnover
                ? HeldOf(limit, label, space).Keys
                : space.Blocks.Where(entry => entry.Block is Simplex).Select(entry => entry.Name);
        return names.ToDictionary(name => name, _ => limit.Coefficients);
    }

    private static IReadOnlyDictionary<string, PerWeight> HeldOf(Limit limit, string label, Space space) =>
        limit is Turnover turnover
            ? ByBlock(turnover.Held, $"The held weights of {label}", space)
            : new Dictionary<string, PerWeight>();

    private static IReadOnlyDictionary<string, PerWeight> ByBlock(PerWeight given, string what, Space space)
    {
        var byBlock = given.ByBlock ?? throw Require.Malformed($"{what} must be given by block.");
        foreach (var name in byBlock.Keys.Order(StringComparer.Ordinal))
        {
            var block = space.Blocks.FirstOrDefault(entry => entry.Name == name).Block;
            Require.That(block is not null, $"{what} name {Text.Quote(name)}, which is not a block of the space.");
            Require.That(
                block is Simplex or Box,
                $"{what} name {Text.Quote(name)}, but only a simplex or a box can be in a limit."
            );
        }

        return byBlock;
    }
}
