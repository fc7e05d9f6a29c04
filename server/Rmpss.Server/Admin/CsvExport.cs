using System.Buffers;
using Rmpss.Protocol;

namespace Rmpss.Server.Admin;

/// <summary>A row for each evaluation, with numbers that read back bit for bit.</summary>
internal static class CsvExport
{
    private static readonly string[] FirstColumns = ["evaluation", "batch", "value"];

    /// <summary>These come last, so that asking for them moves and renames no other column.</summary>
    private static readonly string[] TraceColumns = ["strategy", "gain"];

    /// <summary>Those of any dialect, or a spreadsheet could split a name and find a formula in its second half.</summary>
    private static readonly SearchValues<char> Separators = SearchValues.Create(",;\t\"\r\n");

    public static async Task Write(IAsyncEnumerable<V1.ExportRunResponse> pieces, TextWriter writer, bool withTrace)
    {
        var number = 0L;
        await foreach (var piece in pieces)
        {
            if (piece.Overview is { } overview)
            {
                var names = Header([
                    .. FirstColumns,
                    .. overview.Labels,
                    .. overview.OutputNames,
                    .. withTrace ? TraceColumns : [],
                ]);
                writer.Write($"{string.Join(',', names.Select(Quoted))}\n");
            }

            foreach (var evaluation in piece.Evaluations)
            {
                var numbers = string.Join(',', Wire.Unpack(evaluation.Point).ToArray().Concat(evaluation.Outputs));
                var trace = withTrace ? $",{Quoted(evaluation.Strategy)},{evaluation.Gain}" : "";
                writer.Write($"{++number},{evaluation.Batch},{evaluation.Value},{numbers}{trace}\n");
            }
        }
    }

    /// <summary>An apostrophe keeps a spreadsheet from taking a name for a formula, and no name comes twice.</summary>
    private static IEnumerable<string> Header(IEnumerable<string> labels)
    {
        HashSet<string> taken = [];
        foreach (var label in labels)
        {
            var name =
                label.TrimStart() is ['=' or '+' or '-' or '@', ..] || label is ['\t' or '\r', ..]
                    ? $"'{label}"
                    : label;
            while (!taken.Add(name))
            {
                name += "_";
            }

            yield return name;
        }
    }

    private static string Quoted(string cell) =>
        cell.AsSpan().ContainsAny(Separators) ? $"\"{cell.Replace("\"", "\"\"")}\"" : cell;
}
