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
