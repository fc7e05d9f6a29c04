using System.Text.Json;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A run or a study that was exported as JSON, as the rows of its export as CSV and then the rows that were added.</summary>
internal static class JsonRun
{
    private static readonly string[] FirstColumns = ["evaluation", "batch", "value"];

    /// <summary>Null if the text is not JSON.</summary>
    public static List<Sheet>? SheetsIn(string text, string path)
    {
        if (text.AsSpan().TrimStart() is not ['{', .. var rest] || rest.TrimStart() is not ['"', ..])
        {
            return null;
        }

        try
        {
            using var export = JsonDocument.Parse(text);
            var rows = Sheet.Limited(Rows(export.RootElement), path);
            return [new([.. rows.Take(Sheet.TopRows)], () => rows)];
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new UsageException($"{Printable.Quote(path)} is not JSON as 'rmpss runs export' writes it.");
        }
    }

    private static IEnumerable<Row> Rows(JsonElement export)
    {
        var overview = export.GetProperty("overview");
        string[] labels = [.. overview.GetProperty("labels").EnumerateArray().Select(label => $"{label}")];
        string[] outputs = [.. overview.Items("output_names").Select(name => $"{name}")];
        var added = export.Items("added").Select(table => new AddedTable(table, export, labels)).ToList();
        string[] extras = [.. added.SelectMany(table => table.OtherNames).Except(outputs)];

        // As in CSV, a name that one of the first columns has is followed by an underscore.
        var titles = extras.Select(name => FirstColumns.Contains(name) ? $"{name}_" : name);
        yield return new(
            0,
            [.. FirstColumns.Concat(labels).Concat(outputs).Concat(titles).Select(name => new Cell(name.Trim()))]
        );

        var own = export.GetProperty("evaluations").EnumerateArray().Select(OwnCells);
        var others = added
            .SelectMany(table => table.Rows([.. outputs, .. extras]))
            .Select(cells => (Cell[])[new(""), new(""), .. cells]);
        foreach (var (index, cells) in own.Concat(others).Index())
        {
            yield return new(index + 1, cells);
        }

        Cell[] OwnCells(JsonElement row) =>
            [
                .. FirstColumns.Select(name => row.GetProperty(name).ToCell()),
                .. row.GetProperty("point").EnumerateArray().Select(number => number.ToCell()),
                .. outputs.Select(name => row.GetProperty("outputs").GetProperty(name).ToCell()),
                // A study's own trials have the labels that its answer is for.
                .. extras.Select(name => export.At("problem", "context", name, "text")?.ToCell() ?? new("")),
            ];
    }
}
