namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>Finds the line for a refusal by the core, which knows no lines but says which argument is at fault.</summary>
internal static class Blame
{
    /// <summary>The setting of that argument, or else the table that would hold it.</summary>
    public static Setting For(Subject subject, Setting root, List<StatedBlock> blocks)
    {
        var block = blocks.Find(block => block.Name == subject.Block)?.Source;
        var shared = subject.Argument == "limits" ? root["space"] : null;
        Setting?[] tables = [block, root, root["options"], root["frontier"], shared];
        return
            tables.Select(table => EntryOf(table, subject.Argument)).FirstOrDefault(own => own is not null)
                is { } setting
            ? EntryOf(setting, subject.Entry) ?? setting
            : block ?? root["frontier"] ?? root;
    }

    private static Setting? EntryOf(Setting? setting, string entry) =>
        setting is { IsTable: true } ? setting[entry]
        : setting is { IsList: true } && int.TryParse(entry, out var index) ? setting.Items[index]
        : null;
}
