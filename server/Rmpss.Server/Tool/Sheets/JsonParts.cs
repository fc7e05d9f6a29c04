using System.Text.Json;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>The parts of an export as JSON, some of which an older or a simpler one lacks.</summary>
internal static class JsonParts
{
    public static JsonElement? At(this JsonElement json, params string[] path) =>
        path is [] ? json
        : json.TryGetProperty(path[0], out var member) ? member.At(path[1..])
        : null;

    public static IEnumerable<JsonElement> Items(this JsonElement json, params string[] path) =>
        json.At(path) is { } list ? list.EnumerateArray() : [];

    public static IEnumerable<JsonProperty> Members(this JsonElement json, params string[] path) =>
        json.At(path) is { } table ? table.EnumerateObject() : [];

    public static Cell ToCell(this JsonElement value) =>
        new($"{value}".Trim(), value.ValueKind == JsonValueKind.Number);
}
