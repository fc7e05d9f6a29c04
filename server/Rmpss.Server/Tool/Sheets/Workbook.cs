using System.Text;
using ExcelDataReader;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.OpenXml;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>An Excel workbook's sheets, with each cell as a CSV file of it would have it.</summary>
internal sealed class Workbook(byte[] bytes, string path)
{
    /// <summary>One stray value far to the right makes every row that wide.</summary>
    private const long MostCellsVisited = 200_000_000;

    private long visited;

    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    private byte[] Readable => field ??= Package.IsZip(bytes) ? Condensed.Of(bytes, path) : bytes;

    /// <summary>Whether a file is .xlsx or .xls, whatever its name says.</summary>
    public static bool IsOne(byte[] bytes) => Package.IsZip(bytes) || bytes is [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>Null if it is no workbook.</summary>
    public static List<Sheet>? SheetsIn(byte[] bytes, string path) =>
        IsOne(bytes) && new Workbook(bytes, path) is var book ? book.Reading(book.Sheets) : null;

    /// <summary>Libraries meet damage with whatever exception their code runs into.</summary>
    public static T Guarded<T>(string path, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is not UsageException)
        {
            var spare = InPlace.SpareOf(path);
            throw new UsageException(
                $"{Printable.Quote(path)} cannot be read as an Excel workbook. "
                    + (
                        File.Exists(spare)
                            ? $"A change to it was cut short. What it held before is in {Printable.Of(spare)}."
                            : "It may be damaged, have a password, or be of another kind, such as .ods. Save it as .xlsx or CSV."
                    )
            );
        }
    }

    private static Cell CellAt(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            null => new(reader.GetCellError(column) is { } error ? Spelt(error) : ""),
            double number when NumberFormats.ShowsPercent(reader.GetNumberFormatString(column)) => new(
                $"{Numeral.Shifted(number, 2)}%",
                IsTyped: true
            ),
            double number => new($"{number}", IsTyped: true),
            DateTime date => new(
                date.TimeOfDay == TimeSpan.Zero ? $"{date:yyyy-MM-dd}" : $"{date:yyyy-MM-dd HH:mm:ss}"
            ),
            var other => new($"{other}".Trim()),
        };

    private static string Spelt(CellError error) =>
        error switch
        {
            CellError.DIV0 => "#DIV/0!",
            CellError.NA => "#N/A",
            CellError.NAME => "#NAME?",
            _ => $"#{error}!",
        };

    private List<Sheet> Sheets(IExcelDataReader reader)
    {
        List<Sheet> sheets = [];
        do
        {
            var index = sheets.Count;
            var top = Sheet.Limited(Rows(reader, []).Take(Sheet.TopRows), path);
            sheets.Add(
                new(top, () => Reading(again => RowsOf(again, index)))
                {
                    Name = reader.Name,
                    IsHidden = reader.VisibleState is "hidden" or "veryhidden",
                }
            );
        } while (reader.NextResult());

        return sheets;
    }

    private List<Row> RowsOf(IExcelDataReader reader, int sheet)
    {
        for (var skipped = 0; skipped < sheet; skipped++)
        {
            reader.NextResult();
        }

        return Sheet.Limited(Rows(reader, Package.IsZip(bytes) ? ComputedCell.AllIn(Readable, reader.Name) : []), path);
    }

    private IEnumerable<Row> Rows(IExcelDataReader reader, List<ComputedCell> computed)
    {
        var computedIn = computed.ToLookup(cell => cell.Place.Top);
        var last = computed.LastOrDefault()?.Place.Top;
        var merged = (reader.MergeCells ?? []).ToLookup(range => range.FromRow + 1);
        List<(int Bottom, int Column, Cell Cell)> hanging = [];
        for (var number = 1; reader.Read() is var isStored && (isStored || number <= last); number++)
        {
            var cells = isStored ? Cells(reader) : [];
            foreach (var own in computedIn[number])
            {
                Change(cells, own.Place.Left, own.Over);
            }

            // A cell that is merged downwards stands in each of its rows.
            hanging.RemoveAll(above => above.Bottom < number);
            hanging.ForEach(above => Change(cells, above.Column, cell => cell.IsEmpty ? above.Cell : cell));
            var row = new Row(number, [.. cells]);
            hanging.AddRange(
                from range in merged[number]
                where !row[range.FromColumn].IsEmpty
                select (range.ToRow + 1, range.FromColumn, row[range.FromColumn] with { IsMerged = true })
            );
            if (!row.IsEmpty || computedIn.Contains(number))
            {
                yield return row;
            }
        }

        static void Change(List<Cell> cells, int column, Func<Cell, Cell> change)
        {
            cells.AddRange(Enumerable.Repeat(new Cell(""), Math.Max(0, column + 1 - cells.Count)));
            cells[column] = change(cells[column]);
        }
    }

    private List<Cell> Cells(IExcelDataReader reader)
    {
        var width = reader.FieldCount;
        if ((visited += width) > MostCellsVisited)
        {
            throw Sheet.TooLarge(path);
        }

        while (width > 0 && reader.IsDBNull(width - 1) && reader.GetCellError(width - 1) is null)
        {
            width--;
        }

        return [.. Enumerable.Range(0, width).Select(column => CellAt(reader, column))];
    }

    private T Reading<T>(Func<IExcelDataReader, T> read) =>
        Guarded(
            path,
            () =>
            {
                using var reader = ExcelReaderFactory.CreateReader(new MemoryStream(Readable));
                return read(reader);
            }
        );
}
