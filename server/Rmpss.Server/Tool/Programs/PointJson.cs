using System.Text.Encodings.Web;
using System.Text.Json.Nodes;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Programs;

/// <summary>Points and outputs as JSON objects by name.</summary>
internal static class PointJson
{
    public static JsonObject Of(IReadOnlyList<Variable> variables, double[] x) =>
        new(
            variables.Zip(
                x,
                (variable, number) =>
                    KeyValuePair.Create(variable.Name, variable.Options is null ? Of(number) : variable.Exact(number))
            )
        );

    public static JsonObject Of(IReadOnlyDictionary<string, double> outputs) =>
        new(outputs.Select(output => KeyValuePair.Create(output.Key, Of(output.Value))));

    /// <summary>Null in place of NaN or an infinity, which JSON lacks.</summary>
    public static JsonNode? Of(double number) => double.IsFinite(number) ? number : null;

    /// <summary>
    /// On one line, and in ASCII, which reads the same in every code page. Signs such as + and &amp; are left as they are,
    /// for a program that only searches the text.
    /// </summary>
    public static string Line(JsonNode json) =>
        string.Concat(
            json.ToJsonString(new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping })
                .Select(c => char.IsAscii(c) ? $"{c}" : $"\\u{(int)c:x4}")
        );
}
