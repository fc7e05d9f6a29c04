namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>A block, with what a problem file says of it that the core need not know.</summary>
/// <param name="Name">"" if it is the whole space.</param>
/// <param name="Block">What the core gets.</param>
/// <param name="Names">Those of its numbers, if they have any.</param>
/// <param name="Source">Its table in the file.</param>
internal sealed record StatedBlock(string Name, Block Block, IReadOnlyList<string>? Names, Setting Source)
{
    /// <summary>With the names that the core knows. A choice's one number goes by the block's name.</summary>
    public static StatedBlock Of(string name, Block block, Setting? source = null) =>
        new(
            name,
            block,
            block is Choice ? [name == "" ? "choice" : name] : block.GivenNames,
            source ?? new("", name, 0, "")
        );

    /// <summary>A number for each of its weights, with <paramref name="rest"/> for those that were given none.</summary>
    public double[] Each(PerWeight? given, double rest) =>
        given?.Each?.ToArray()
        ??
        [
            .. Enumerable
                .Range(0, Block.Count)
                .Select(k => given?.All ?? given?.Named?.GetValueOrDefault(Names![k], rest) ?? rest),
        ];
}
