namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>A block, with what a problem file says of it that the core need not know.</summary>
/// <param name="Name">"" if it is the whole space.</param>
/// <param name="Block">What the core gets.</param>
/// <param name="Names">Those of its numbers, if they have any.</param>
/// <param name="Source">Its table in the file.</param>
internal sealed record StatedBlock(string Name, Block Block, IReadOnlyList<string>? Names, Setting Source)
{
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
