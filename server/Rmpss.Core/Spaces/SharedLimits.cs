using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>Reads the limits across a space's blocks: its coupling constraints.</summary>
internal static class SharedLimits
{
    /// <summary>The blocks that they mention, with the limits spelt out over those; null if there are none.</summary>
    public static BlockConstraints? Of(Space space)
    {
        if (space.Limits.Count == 0)
        {
            return null;
        }

        var limits = space
            .Limits.Select((limit, k) => Require.About(Subject.Limit(k), () => Checked(limit, LabelOf(k), space)))
            .ToList();
        var named = limits.SelectMany(limit => limit.Coefficients.ByBlock!.Keys).ToHashSet();
        var blocks = space.Blocks.Where(entry => named.Contains(entry.Name)).ToList();
        Require.That(blocks.Count > 0, $"The limits of the space name no block.", "limits");
        return new(
            blocks,
            [
                .. limits.Select(
                    (limit, k) =>
                        Require.About(
                            Subject.Limit(k),
                            () => limit.Map((numbers, what) => Spread(numbers, $"{what} of {LabelOf(k)}"))
                        )
                ),
            ]
        );

        string LabelOf(int index) => LimitSet.LabelOf(space.Limits[index], index, isShared: true);

        double[] Spread(PerWeight numbers, string what) =>
            [
                .. from entry in blocks
                let labels = new Labels(entry.Block.Count, "weight", entry.Block.GivenNames)
                from number in labels.ExpandFinite(
                    numbers.ByBlock!.GetValueOrDefault(entry.Name),
                    SpaceLayout.Heading(entry.Name) + what,
                    0
                )
                select number,
            ];
    }

    /// <summary>
    /// The limit with all of its numbers by block. One coefficient stands for all that is held, or every simplex.
    /// </summary>
    private static Limit Checked(Limit limit, string label, Space space)
    {
        if (limit.Coefficients.All is null)
        {
            BlocksOf(limit.Coefficients, $"The coefficients of {label}", space);
        }

        var names = limit is Turnover turnover
            ? BlocksOf(turnover.Held, $"The held weights of {label}", space)
            : space.Blocks.Where(entry => entry.Block is Simplex).Select(entry => entry.Name);
        var byBlock =
            limit.Coefficients.ByBlock?.ToDictionary() ?? names.ToDictionary(name => name, _ => limit.Coefficients);
        return limit with { Coefficients = byBlock };
    }

    /// <summary>The names of the blocks for which numbers are given, checked.</summary>
    private static IEnumerable<string> BlocksOf(PerWeight given, string what, Space space)
    {
        var names = given.ByBlock?.Keys ?? throw Require.Malformed($"{what} must be given by block.");
        foreach (var name in names.Order(StringComparer.Ordinal))
        {
            var block = space.Blocks.FirstOrDefault(entry => entry.Name == name).Block;
            Require.That(block is not null, $"{what} name {Text.Quote(name)}, which is not a block of the space.");
            Require.That(
                block is Simplex or Box,
                $"{what} name {Text.Quote(name)}, but only a simplex or a box can be in a limit."
            );
        }

        return names;
    }
}
