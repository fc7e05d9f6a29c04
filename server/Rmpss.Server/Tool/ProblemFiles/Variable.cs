namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>One number of a point, as people see it: a column, a placeholder, a key in JSON.</summary>
/// <param name="Name">Its own name, after its block's if another block has it too.</param>
/// <param name="Aliases">Every name that it answers to, such as an export's, with <paramref name="Name"/> first.</param>
/// <param name="Block">The block that it is a part of.</param>
/// <param name="Index">Its place in that block.</param>
internal sealed record Variable(string Name, IReadOnlyList<string> Aliases, StatedBlock Block, int Index)
{
    /// <summary>What the numbers 0, 1, 2 and so on stand for, if this is a choice.</summary>
    public IReadOnlyList<string>? Options => (Block.Block as Choice)?.Options;

    /// <summary>What numbers without names are called.</summary>
    public static string[] Positions(int count) => [.. Enumerable.Range(1, count).Select(place => $"w{place}")];

    /// <summary>In the order of a point.</summary>
    public static List<Variable> Of(IReadOnlyList<StatedBlock> blocks, Space space)
    {
        var places = blocks.SelectMany(block => Enumerable.Range(0, block.Block.Count).Select(index => (block, index)));
        var uses = blocks.SelectMany(block => block.Names ?? []).CountBy(name => name).ToDictionary();
        return [.. places.Zip(space.Labels, (place, label) => At(place.block, place.index, label))];

        Variable At(StatedBlock block, int index, string label)
        {
            var (own, position) = (block.Names?[index], $"w{index + 1}");
            var full = block.Name == "" || block.Block is Choice ? own ?? position : $"{block.Name}.{own ?? position}";
            var name =
                blocks.Count == 1 ? own ?? position
                : own is not null && uses[own] == 1 ? own
                : full;
            string[] aliases = [name, full, label, blocks.Count == 1 ? position : $"{block.Name}.{position}"];
            return new(name, [.. aliases.Distinct()], block, index);
        }
    }

    /// <summary>For a program or a table: text that reads back as the very same number.</summary>
    public string Exact(double number) => Options?[(int)number] ?? $"{number}";

    /// <summary>For a person.</summary>
    public string Rounded(double number) => Options?[(int)number] ?? Text.Number(number, 6);
}
