namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>Reads [context] and [errors], which name the columns that describe a row of results.</summary>
internal static class ContextReader
{
    public static Dictionary<string, string?>? Context(Setting root) =>
        root["context"]?.Table.ToDictionary(entry => entry.Key, entry => LabelOf(entry.Value));

    public static Dictionary<string, string>? Errors(Setting root) =>
        root["errors"]?.Table.ToDictionary(entry => entry.Key, entry => entry.Value.Words);

    /// <summary>The core sees these faults only in a table with rows, and a new sheet has none.</summary>
    public static void CheckColumns(Setting root, ProblemFile file)
    {
        var taken = file.Variables.SelectMany(variable => variable.Aliases).Concat(file.AllOutputs).ToHashSet();
        foreach (var (column, setting) in root["context"]?.Table ?? [])
        {
            if (!taken.Add(column))
            {
                throw Taken(setting, "context", column);
            }
        }

        foreach (var (output, setting) in root["errors"]?.Table ?? [])
        {
            if (taken.Contains(setting.Words))
            {
                throw Taken(setting, "errors", setting.Words);
            }

            if (file.Problem.Objective is null && output != ProblemFile.UsualObjective)
            {
                throw setting.Fault($"errors names {Text.Quote(output)}, so name it as objective too.");
            }
        }
    }

    /// <summary>TOML has no null, and any word could be a label, so a new one is a table.</summary>
    private static string? LabelOf(Setting setting) =>
        setting switch
        {
            { IsTable: false, IsList: false } => setting.Label,
            { IsTable: true, Table.Count: 1 } when setting["new"]?.Value is true => null,
            _ => throw setting.Fault(
                $"{setting.Key} must be the label that the answer is for, or {{ new = true }} for a new, typical one."
            ),
        };

    private static UsageException Taken(Setting setting, string table, string column) =>
        setting.Fault($"{table} names the column {Text.Quote(column)}, which already holds something else.");
}
