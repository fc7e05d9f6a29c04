using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Tells the rows of data from what else people put under a header: units, notes, totals, the header again.</summary>
internal sealed class RowSorter
{
    /// <summary>Of the rows that may have been meant otherwise, so many are named.</summary>
    private const int MostDoubts = 5;

    private static readonly string[] Dittos = ["\"", "''", "〃", "”", "“", "„", "″", "-\"-", "-//-", "DITTO", "DO."];

    private readonly Header header;
    private readonly Dictionary<int, IReadOnlyList<string>> choices;
    private readonly int[] needed;
    private readonly HashSet<string> titles;
    private readonly string?[] wantedLabels;
    private readonly Summaries summaries;
    private readonly List<Row> data = [];
    private readonly List<int> skipped = [];
    private readonly List<string> doubts = [];

    /// <summary>Raised once a row of data follows a header that differs from the first.</summary>
    private UsageException? otherTable;

    private RowSorter(Header header, ProblemFile file)
    {
        this.header = header;
        choices = header
            .Variables.Zip(file.Variables)
            .Where(pair => pair.First != Header.Missing && pair.Second.Options is not null)
            .ToDictionary(pair => pair.First, pair => pair.Second.Options!);
        needed = [.. header.Needed];
        titles = [.. needed.Select(column => HeaderFinder.WithoutUnit(header.Row[column].Words))];
        wantedLabels = [.. file.Problem.Context?.Values ?? []];
        summaries = new(header, [.. needed.Except([.. choices.Keys, header.Trial])]);
    }

    public static (List<Row> Data, List<string> Remarks) Sort(Header header, ProblemFile file)
    {
        var sorter = new RowSorter(header, file);
        header.Sheet.Rows.ForEach(sorter.Take);
        string[] left = sorter.skipped is [] ? [] : [$"Left out {Wording.Rows(sorter.skipped)}, as notes or totals."];
        return (sorter.data, [.. left, .. sorter.doubts.Take(MostDoubts)]);
    }

    /// <summary>A cell too many means that the others may be in the wrong columns.</summary>
    private void CheckWidth(Row row)
    {
        if (header.Sheet.Separator is { } separator && row.Cells.Length > header.Row.Width)
        {
            var advice =
                separator == ','
                    ? "A comma in a number or a note needs quotes around the cell."
                    : "Give every column a name.";
            throw header.Fault(
                row,
                row.Cells.Length - 1,
                $"The row has {row.Cells.Length} cells, but the header has {header.Row.Width}. {advice}"
            );
        }
    }

    private void Take(Row written)
    {
        if (written.Number < header.Row.Number)
        {
            // It may belong to an earlier table, whose header has fewer of the columns.
            if (needed.Count(column => HoldsData(written, column)) >= Math.Max(2, header.Variables.Length))
            {
                skipped.Add(written.Number);
            }

            return;
        }

        if ((written.OpenQuote ?? TwinDittos(written)) is { } open)
        {
            throw header.Fault(
                written,
                open,
                "A quote (\") is opened and not closed, which hides what follows. If it is a ditto mark, write the cell out."
            );
        }

        var row = Understood(written);
        NoteTableAside(row);
        if (row.Number == header.Row.Number || needed.All(column => row[column].IsEmpty || row[column].IsMerged))
        {
            return;
        }

        // A title may begin like a number, as 2-propanol does.
        var holdsData =
            needed.Any(column => HoldsData(row, column))
            && !needed.All(column => row[column].IsEmpty || row[column].Content == header.Row[column].Content);
        if (!holdsData && IsHeader(row))
        {
            summaries.CloseGroup();
        }
        else if (!holdsData || IsNamedSummary(row) || summaries.IsSummary(row))
        {
            skipped.Add(row.Number);
            summaries.CloseGroup();
        }
        else
        {
            Keep(row);
            NoteWaiting(written, row);
        }
    }

    private void NoteTableAside(Row row)
    {
        var aside = row
            .Cells.Where((cell, column) => !cell.IsEmpty && !cell.IsTyped && header.Row[column].IsEmpty)
            .ToList();
        if (
            aside.Count >= needed.Length
            && titles.IsSubsetOf(aside.Select(cell => HeaderFinder.WithoutUnit(cell.Words)))
        )
        {
            doubts.Add(
                $"Row {row.Number} starts a second table, off to the side. It is not read unless you move it under the first."
            );
        }
    }

    /// <summary>From empty cells, most formulas make 0, an error or nothing. Another number may have been meant.</summary>
    private void NoteWaiting(Row written, Row row)
    {
        foreach (
            var column in header.Outputs.Where(column =>
                row[column].IsEmpty && written[column] is { IsTyped: true, Content: not ("0" or "0%") }
            )
        )
        {
            doubts.Add(
                $"{header.Place(row, column)}: The cells that its formula reads in this row are empty, so {written[column].Content} is not taken for a result."
            );
        }
    }

    /// <summary>Two bare ditto marks side by side read as one cell that holds the separator, which leaves the row short.</summary>
    private int? TwinDittos(Row row) =>
        row.Width < header.Row.Width
        && Array.FindIndex(row.Cells, cell => cell.Content is [var only] && only == header.Sheet.Separator)
            is >= 0
                and var column
            ? column
            : null;

    private void Keep(Row row)
    {
        if (otherTable is not null)
        {
            throw otherTable;
        }

        CheckWidth(row);
        if (summaries.Doubt(row) is { } doubt)
        {
            doubts.Add(
                $"Row {row.Number} {doubt}. It counts as a sample. If it is none, write Mean or Target in its first cell."
            );
        }

        summaries.Add(row);
        data.Add(row);
    }

    /// <summary>With a ditto mark as the cell above it, and without the values of formulas that are still waiting.</summary>
    private Row Understood(Row row)
    {
        var cells = row.Cells.ToArray();
        foreach (var column in header.Used.Where(column => column < cells.Length))
        {
            var cell = cells[column];
            var isDitto = Dittos.Contains(cell.Content, StringComparer.OrdinalIgnoreCase) && !HoldsData(row, column);
            cells[column] =
                isDitto && data is [.., var last] ? last[column]
                : FormulaInputs.IsWaiting(header, row, column) ? new("") { Calculation = cell.Calculation }
                : cell;
        }

        return row with
        {
            Cells = cells,
        };
    }

    /// <summary>Whether the row names columns. If it names them otherwise than the header, no data may follow it.</summary>
    private bool IsHeader(Row row)
    {
        var named = row.Cells.Count(cell => titles.Contains(HeaderFinder.WithoutUnit(cell.Words)));
        if (named < Math.Min(2, needed.Length))
        {
            return false;
        }

        otherTable = header
            .Used.Where(column => !row[column].IsEmpty && !AreAlike(row[column].Words, header.Row[column].Words))
            .Select(column =>
                header.Fault(
                    row,
                    column,
                    $"A second header has {Printable.Quote(row[column].Words)} here. Give both tables the same columns, or move one to another sheet."
                )
            )
            .FirstOrDefault();
        return true;

        // A unit may be left off, but not changed.
        static bool AreAlike(string one, string other) =>
            LooseNames.Key(one) == LooseNames.Key(other)
            || LooseNames.Key(one) == HeaderFinder.WithoutUnit(other)
            || LooseNames.Key(other) == HeaderFinder.WithoutUnit(one);
    }

    private bool IsNamedSummary(Row row) =>
        Array.FindIndex(row.Cells, cell => !cell.IsEmpty) is var first
        && Summaries.IsWord(row[first])
        && !HoldsData(row, first)
        && !(header.Labels.Contains(first) && wantedLabels.Contains(row[first].Words));

    /// <summary>Anything that begins like a number counts, so that "12 or so" is refused later and not passed over here.</summary>
    private bool HoldsData(Row row, int column) =>
        choices.TryGetValue(column, out var options)
            ? CellReader.OptionIn(row[column], options) is not null
            : row[column].IsUncalculated
                || Quantity.Of(row[column]).Numeral.IsNumber
                || row[column].Words.TrimStart("+-−.,<>~ ".ToCharArray()) is [var start, ..] && char.IsDigit(start);
}
