using System.Text.Json;
using Google.Protobuf;
using Rmpss.Protocol;

namespace Rmpss.Server.Admin;

/// <summary>The contract's messages in protobuf's JSON, but with each evaluation's point as plain numbers.</summary>
internal static class JsonExport
{
    private static readonly JsonFormatter Formatter = new(
        JsonFormatter.Settings.Default.WithPreserveProtoFieldNames(true).WithFormatDefaultValues(true)
    );

    public static string Of(IMessage message) => Formatter.Format(message);

    public static async Task Write(IAsyncEnumerable<V1.ExportRunResponse> pieces, TextWriter writer)
    {
        var number = 0L;
        await foreach (var piece in pieces)
        {
            if (piece.Overview is { } overview)
            {
                writer.Write($"{{\"overview\": {Of(overview)},\n\"problem\": {Of(piece.Problem)},\n\"evaluations\": [");
            }

            foreach (var evaluation in piece.Evaluations)
            {
                var point = string.Join(", ", Wire.Unpack(evaluation.Point).ToArray().Select(Number));
                writer.Write(number++ == 0 ? "\n" : ",\n");
                writer.Write(
                    $$"""{"evaluation": {{number}}, "batch": {{evaluation.Batch}}, "value": {{Number(evaluation.Value)}}, "point": [{{point}}]"""
                );
                writer.Write(
                    $$""", "strategy": "{{JsonEncodedText.Encode(evaluation.Strategy)}}", "gain": {{Number(evaluation.Gain)}}}"""
                );
            }
        }

        writer.Write("\n]}\n");
    }

    /// <summary>JSON has no NaN or infinity, so they are strings, as protobuf has them.</summary>
    private static string Number(double value) => double.IsFinite(value) ? $"{value}" : $"\"{value}\"";
}
