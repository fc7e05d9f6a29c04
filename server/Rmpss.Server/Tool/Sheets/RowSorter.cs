using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Tells the rows of data from what else people put under a header: units, notes, totals, the header again.</summary>
internal static class RowSorter
{
    private static readonly string[] Summaries = ["TOTAL", "TOTALS", "SUM", "MEAN", "AVERAGE"];

    public static (List<Row> Data, List<string> Remarks) Sort(Header header, ProblemFile file)
    {
        var (data, skipped) = (new List<Row>(), new List<int>());
        var choices = header
            .Variables.Zip(file.Variables)
            .Where(pair => pair.First != Header.Missing && pair.Second.Options is not null)
            .ToDictionary(pair => pair.First, pair => pair.Second.Options!);
        foreach (var row in header.Sheet.ReadAll().Where(row => row.Number >= header.Row.Number))
        {
            if (row.HasOpenQuote)
            {
                throw new UsageException(
                    $"{header.Source}, row {row.Number}: a quote (\") is opened and never closed, which hides the rows after it."
                );
            }

            if (header.Needed.All(column => row[column].IsEmpty || row[column] == header.Row[column]))
            {
                continue;
            }

            var first = Array.FindIndex(row.Cells, cell => !cell.IsEmpty);
            var isSummary =
                Summaries.Contains(LooseNames.Key(row[first].Content.TrimEnd(':')))
                && !HoldsData(row[first], choices.GetValueOrDefault(first));
            if (isSummary || !header.Needed.Any(column => HoldsData(row[column], choices.GetValueOrDefault(column))))
            {
                skipped.Add(row.Number);
                continue;
            }

            CheckWidth(row, header);
            data.Add(row);
        }

        return (data, skipped is [] ? [] : [$"Left out {Wording.Rows(skipped)}, as notes or totals."]);
    }

    /// <summary>Anything that begins like a number counts, so that "12 g" is refused later and not passed over here.</summary>
    private static bool HoldsData(Cell cell, IReadOnlyList<string>? options) =>
        options is null
            ? cell.Words.TrimStart("+-−.,<>~ ".ToCharArray()) is [var start, ..] && char.IsDigit(start)
            : CellReader.OptionIn(cell, options) is not null;

    /// <summary>A cell too many means that the others may be in the wrong columns.</summary>
    private static void CheckWidth(Row row, Header header)
    {
        if (
            header.Sheet.Separator is { } separator
            && Array.FindLastIndex(row.Cells, cell => !cell.IsEmpty) is var last
            && last >= header.Row.Cells.Length
        )
        {
            var advice =
                separator == ','
                    ? "A comma in a number or a note needs quotes around the cell."
                    : "Give every column a name.";
            throw header.Fault(
                row,
                last,
                $"The row has {last + 1} cells, but the header has {header.Row.Cells.Length}. {advice}"
            );
        }
    }
}
