namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>Reads a number for each weight of a block: one for all, a list, or a table by name.</summary>
/// <param name="count">How many weights there are.</param>
/// <param name="names">Their names, if they have any.</param>
internal sealed class PerWeightReader(int count, IReadOnlyList<string>? names)
{
    /// <param name="setting">Null if it was left out.</param>
    /// <param name="rest">The number for a weight that a table leaves out. The core fills it in for those with names.</param>
    public PerWeight? Read(Setting? setting, double? rest = 0) =>
        setting switch
        {
            null => null,
            { IsTable: true } when names is not null => setting
                .Only(names)
                .Table.ToDictionary(entry => entry.Key, entry => entry.Value.Number),
            { IsTable: true } => Each(setting, item => item.Number, rest),
            { IsList: true } => setting.Numbers,
            _ => (PerWeight)setting.Number,
        };

    public T[] Each<T>(Setting setting, Func<Setting, T> read, T? rest = null)
        where T : struct
    {
        Require.AtMost(count, Capacity.Weights, $"weights");
        if (setting.IsTable)
        {
            var keys = names ?? Variable.Positions(count);
            setting.Only(keys);
            return
            [
                .. keys.Select(key =>
                    setting[key] is { } item
                        ? read(item)
                        : rest ?? throw setting.Fault($"{setting.Key} has no number for {Text.Quote(key)}.")
                ),
            ];
        }

        return !setting.IsList ? [.. Enumerable.Repeat(read(setting), count)]
            : setting.Items.Count == count ? [.. setting.Items.Select(read)]
            : throw setting.Fault($"{setting.Key} has {Text.Count(setting.Items.Count, "value")}, but needs {count}.");
    }
}
