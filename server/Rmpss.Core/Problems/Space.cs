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

    /// <summary>Limits across simplexes and boxes, with numbers given by block.</summary>
    public IReadOnlyList<Limit> Limits { get; init; } = [];

    /// <summary>The length of a point.</summary>
    internal int Width => Blocks.Sum(entry => entry.Block.Count);

    /// <summary>
    /// A name for each coordinate, as in an export or a table: "bonds" or "w3", after "block." if that has a name.
    /// A choice goes by its block's name alone.
    /// </summary>
    internal IEnumerable<string> Labels =>
        Blocks.SelectMany(entry =>
            entry.Block is Choice
                ? [entry.Name == "" ? "choice" : entry.Name]
                : (entry.Block.GivenNames ?? Enumerable.Range(1, entry.Block.Count).Select(i => $"w{i}")).Select(name =>
                    entry.Name == "" ? name : $"{entry.Name}.{name}"
                )
        );

    /// <summary>For each coordinate, the choice whose option it gives; null for a plain number.</summary>
    internal IEnumerable<Choice?> Choices =>
        Blocks.SelectMany(entry => Enumerable.Repeat(entry.Block as Choice, entry.Block.Count));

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
