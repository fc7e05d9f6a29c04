using System.Text.Json;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A run that was exported as JSON, as the rows of its export as CSV.</summary>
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
        string[] outputs = overview.TryGetProperty("output_names", out var names)
            ? [.. names.EnumerateArray().Select(name => $"{name}")]
            : [];
        yield return new(
            0,
            [
                .. FirstColumns.Select(name => new Cell(name)),
                .. overview.GetProperty("labels").EnumerateArray().Select(CellOf),
                .. outputs.Select(name => new Cell(name)),
            ]
        );
        foreach (var (index, row) in export.GetProperty("evaluations").EnumerateArray().Index())
        {
            IEnumerable<JsonElement> cells =
            [
                .. FirstColumns.Select(name => row.GetProperty(name)),
                .. row.GetProperty("point").EnumerateArray(),
                .. outputs.Select(name => row.GetProperty("outputs").GetProperty(name)),
            ];
            yield return new(index + 1, [.. cells.Select(CellOf)]);
        }
    }

    private static Cell CellOf(JsonElement value) => new($"{value}".Trim(), value.ValueKind == JsonValueKind.Number);
}
