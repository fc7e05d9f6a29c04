namespace Rmpss;

/// <summary>
/// The feasible points: one block, or several named ones. A point is the blocks' numbers one after another.
/// </summary>
public sealed class Space
{
    /// <summary>A space of named blocks, in the order given.</summary>
    public Space(params IEnumerable<(string Name, Block Block)> blocks) => Blocks = [.. blocks];

    /// <summary>The blocks, in order.</summary>
    public IReadOnlyList<(string Name, Block Block)> Blocks { get; }

    /// <summary>The length of a point.</summary>
    internal int Width => Blocks.Sum(entry => entry.Block.Count);

    /// <summary>A name for each coordinate, as in an export or a table: "bonds" or "w3", after "block." if that has a name.</summary>
    internal IEnumerable<string> Labels =>
        from entry in Blocks
        from name in (entry.Block as Simplex)?.Names ?? Enumerable.Range(1, entry.Block.Count).Select(i => $"w{i}")
        select entry.Name == "" ? name : $"{entry.Name}.{name}";

    /// <summary>Where a block's numbers lie in a point, as in <c>point[space["means"]]</c>.</summary>
    public Range this[string name]
    {
        get
        {
            var start = 0;
            foreach (var (candidate, block) in Blocks)
            {
                if (candidate == name)
                {
                    return start..(start + block.Count);
                }

                start += block.Count;
            }

            throw new KeyNotFoundException($"The space has no block named '{name}'.");
        }
    }

    /// <summary>The unit simplex of this many weights.</summary>
    public static implicit operator Space(int weights) => new Simplex(weights);

    /// <summary>The space of one block.</summary>
    public static implicit operator Space(Block block) => new(("", block));
}
