using System.Text.Json;
using Google.Protobuf;
using Rmpss.Protocol;

namespace Rmpss.Server.Service.Admin;

/// <summary>The contract's messages in protobuf's JSON, but with each evaluation's point and outputs as plain numbers.</summary>
internal static class JsonExport
{
    private static readonly JsonFormatter Formatter = new(
        JsonFormatter.Settings.Default.WithPreserveProtoFieldNames(true).WithFormatDefaultValues(true)
    );

    public static string Of(IMessage message) => Formatter.Format(message);

    public static async Task Write(IAsyncEnumerable<V1.ExportRunResponse> pieces, TextWriter writer)
    {
        var (number, overview) = (0L, new V1.GetRunResponse());
        List<string> added = [];
        await foreach (var piece in pieces)
        {
            added.AddRange(piece.Added is null ? [] : [Of(piece.Added)]);
            if (piece.Overview is not null)
            {
                overview = piece.Overview;
                writer.Write($"{{\"overview\": {Of(overview)},\n\"problem\": {Of(piece.Problem)},\n");
                writer.Write(piece.Problem.Frontier is null ? "" : $"\"frontier\": [{Frontier(overview)}],\n");
                writer.Write("\"evaluations\": [");
            }

            foreach (var evaluation in piece.Evaluations)
            {
                var point = Point(overview, Wire.Unpack(evaluation.Point).ToArray());
                writer.Write(number++ == 0 ? "\n" : ",\n");
                writer.Write(
                    $$"""{"evaluation": {{number}}, "batch": {{evaluation.Batch}}, "value": {{Number(evaluation.Value)}}, {{point}}"""
                );
                writer.Write(
                    overview.Run.Objective == "" ? "" : $", {Outputs(overview.OutputNames, evaluation.Outputs)}"
                );
                writer.Write(
                    $$""", "strategy": "{{JsonEncodedText.Encode(evaluation.Strategy)}}", "gain": {{Number(evaluation.Gain)}}}"""
                );
            }
        }

        writer.Write(overview.Run.IsStudy ? $"\n],\n\"added\": [{string.Join(",\n", added)}]}}\n" : "\n]}\n");
    }

    private static string Frontier(V1.GetRunResponse overview) =>
        string.Join(
            ',',
            from row in Endings.FrontOf(overview.Result ?? new(), overview.Run.Objective)
            select $"\n{{{Point(overview, row.X)}, {Outputs(row.Outputs.Keys, row.Outputs.Values)}}}"
        );

    private static string Point(V1.GetRunResponse overview, double[] point) =>
        $"\"point\": [{string.Join(", ", overview.Cells(point, Number, option => $"\"{JsonEncodedText.Encode(option)}\""))}]";

    private static string Outputs(IEnumerable<string> names, IEnumerable<double> numbers)
    {
        var members = names.Zip(numbers, (name, number) => $"\"{JsonEncodedText.Encode(name)}\": {Number(number)}");
        return $"\"outputs\": {{{string.Join(", ", members)}}}";
    }

    /// <summary>JSON has no NaN or infinity, so they are strings, as protobuf has them.</summary>
    private static string Number(double value) => double.IsFinite(value) ? $"{value}" : $"\"{value}\"";
}
