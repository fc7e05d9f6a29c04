namespace Rmpss.Server.ProblemFiles;

/// <summary>Reads a number for each weight of a block: one for all, a list, or a table by name.</summary>
/// <param name="count">How many weights there are.</param>
/// <param name="names">Their names, if they have any.</param>
/// <param name="coreKnowsNames">If not, a table is turned into a list.</param>
internal sealed class PerWeightReader(int count, IReadOnlyList<string>? names, bool coreKnowsNames)
{
    /// <param name="setting">Null if it was left out.</param>
    /// <param name="rest">The number for a weight that a table leaves out, where the core cannot fill it in.</param>
    public PerWeight? Read(Setting? setting, double? rest = null) =>
        setting switch
        {
            null => null,
            { IsTable: true } when coreKnowsNames => ByName(setting)
                .ToDictionary(entry => entry.Key, entry => entry.Value.Number),
            { IsTable: true } => Each(setting, rest),
            { IsList: true } => setting.Numbers,
            _ => (PerWeight)setting.Number,
        };

    public double[] Each(Setting setting, double? rest = null) => Each(setting, item => item.Number, rest);

    public T[] Each<T>(Setting setting, Func<Setting, T> read, T? rest)
        where T : struct
    {
        if (setting.IsTable)
        {
            var table = ByName(setting);
            return
            [
                .. names!.Select(name =>
                    table.TryGetValue(name, out var item)
                        ? read(item)
                        : rest ?? throw setting.Fault($"{setting.Key} has no number for {Text.Quote(name)}.")
                ),
            ];
        }

        return !setting.IsList ? [.. Enumerable.Repeat(read(setting), count)]
            : setting.Items.Count == count ? [.. setting.Items.Select(read)]
            : throw setting.Fault($"{setting.Key} has {Text.Count(setting.Items.Count, "value")}, but needs {count}.");
    }

    private OrderedDictionary<string, Setting> ByName(Setting setting) =>
        setting
            .Only(
                names ?? throw setting.Fault($"{setting.Key} is given by name, but the block's weights have no names.")
            )
            .Table;
}
