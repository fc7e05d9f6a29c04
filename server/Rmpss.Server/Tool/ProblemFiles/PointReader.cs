using Rmpss.Server.Tool.Files;

namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>Reads numbers that range over the whole space: a list, or a table by the names of variables or blocks.</summary>
internal sealed class PointReader(IReadOnlyList<StatedBlock> blocks, IReadOnlyList<Variable> variables)
{
    private readonly ILookup<string, Variable> byBlock = variables.ToLookup(variable => variable.Block.Name);

    /// <summary>The numbers of each block that is mentioned.</summary>
    /// <param name="setting">The list or table.</param>
    /// <param name="rest">The number for the others in such a block; null if none may be left out.</param>
    public Dictionary<string, PerWeight> ByBlock(Setting setting, double? rest)
    {
        var given = setting.IsList ? InOrder(setting, variables) : ByName(setting);
        return byBlock
            .Where(block => block.Any(variable => given.ContainsKey(variable.Name)))
            .ToDictionary(block => block.Key, block => (PerWeight)block.Select(NumberOf).ToArray());

        double NumberOf(Variable variable) =>
            !given.TryGetValue(variable.Name, out var item)
                ? rest ?? throw setting.Fault($"{setting.Key} has no number for {Text.Quote(variable.Name)}.")
            : variable.Options is { } options
                ? options.ToList().IndexOf((item with { Value = item.Label }).OneOf(options))
            : item.Number;
    }

    private static Dictionary<string, Setting> InOrder(Setting list, IReadOnlyList<Variable> some) =>
        list.Items.Count == some.Count
            ? some.Select(variable => variable.Name).Zip(list.Items).ToDictionary()
            : throw list.Fault($"{list.Key} has {Text.Count(list.Items.Count, "value")}, but needs {some.Count}.");

    private Dictionary<string, Setting> ByName(Setting table)
    {
        var names = variables.Select(variable => variable.Name).ToHashSet();
        Dictionary<string, Setting> given = [];
        foreach (var (key, item) in table.Table)
        {
            var entries =
                names.Contains(key) && !item.IsTable && !item.IsList ? new() { [key] = item }
                : blocks.FirstOrDefault(block => block.Name == key) is { } block ? InBlock(item, block)
                : names.Contains(key) ? throw item.Unlike("a number")
                : throw item.Fault($"{table.Key} cannot have {Text.Quote(key)}. {LooseNames.Advice(key, names)}");
            foreach (var (name, value) in entries.Where(entry => !given.TryAdd(entry.Key, entry.Value)))
            {
                throw value.Fault($"{table.Key} gives {Text.Quote(name)} twice.");
            }
        }

        return given;
    }

    private Dictionary<string, Setting> InBlock(Setting setting, StatedBlock block)
    {
        var own = byBlock[block.Name].ToList();
        if (!setting.IsTable)
        {
            return setting.IsList ? InOrder(setting, own) : own.ToDictionary(variable => variable.Name, _ => setting);
        }

        var names = block.Names ?? Variable.Positions(own.Count);
        setting.Only(names);
        return names
            .Zip(own)
            .Where(pair => setting[pair.First] is not null)
            .ToDictionary(pair => pair.Second.Name, pair => setting[pair.First]!);
    }
}
