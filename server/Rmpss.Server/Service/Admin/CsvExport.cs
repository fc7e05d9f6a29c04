using Rmpss.Protocol;

namespace Rmpss.Server.Service.Admin;

/// <summary>A row for each evaluation, with numbers that read back bit for bit.</summary>
internal static class CsvExport
{
    private static readonly string[] FirstColumns = ["evaluation", "batch", "value"];

    /// <summary>These come last, so that asking for them moves and renames no other column.</summary>
    private static readonly string[] TraceColumns = ["strategy", "gain"];

    public static async Task Write(IAsyncEnumerable<V1.ExportRunResponse> pieces, TextWriter writer, bool withTrace)
    {
        var (number, overview) = (0L, new V1.GetRunResponse());
        await foreach (var piece in pieces)
        {
            if (piece.Overview is not null)
            {
                overview = piece.Overview;
                var names = Formula.Titles([
                    .. FirstColumns,
                    .. overview.Labels,
                    .. overview.OutputNames,
                    .. withTrace ? TraceColumns : [],
                ]);
                writer.Write($"{string.Join(',', names.Select(Formula.Quoted))}\n");
            }

            foreach (var evaluation in piece.Evaluations)
            {
                var point = overview.Cells(Wire.Unpack(evaluation.Point).ToArray(), x => $"{x}", OptionCell);
                var numbers = string.Join(',', point.Concat(evaluation.Outputs.Select(output => $"{output}")));
                var trace = withTrace ? $",{Formula.Quoted(evaluation.Strategy)},{evaluation.Gain}" : "";
                writer.Write($"{++number},{evaluation.Batch},{evaluation.Value},{numbers}{trace}\n");
            }
        }
    }

    private static string OptionCell(string option) => Formula.Quoted(Formula.InertValue(option));
}
