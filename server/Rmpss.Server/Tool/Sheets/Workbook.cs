using System.IO.Compression;
using System.Text;
using ExcelDataReader;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>An Excel workbook's sheets, with each cell as a CSV file of it would have it.</summary>
internal sealed class Workbook(byte[] bytes, string path)
{
    private const int MostMegabytesUnpacked = 128;

    /// <summary>Cells that are only formatted are read too, and there may be a million rows of them.</summary>
    private const long MostCellsVisited = 50_000_000;

    private byte[]? readable;
    private long visited;

    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    private bool IsZip => bytes is [(byte)'P', (byte)'K', 3, 4, ..];

    /// <summary>Null if the file is neither .xlsx nor .xls, whatever its name says.</summary>
    public static List<Sheet>? SheetsIn(byte[] bytes, string path) =>
        new Workbook(bytes, path) is var book && (book.IsZip || bytes is [0xD0, 0xCF, 0x11, 0xE0, ..])
            ? book.Reading(book.Sheets)
            : null;

    private List<Sheet> Sheets(IExcelDataReader reader)
    {
        List<Sheet> sheets = [];
        do
        {
            var index = sheets.Count;
            var top = Sheet.Limited(Rows(reader).Take(Sheet.TopRows), path);
            sheets.Add(new(top, () => Reading(again => RowsOf(again, index))) { Name = reader.Name });
        } while (reader.NextResult());

        return sheets;
    }

    private List<Row> RowsOf(IExcelDataReader reader, int sheet)
    {
        for (var skipped = 0; skipped < sheet; skipped++)
        {
            reader.NextResult();
        }

        return Sheet.Limited(Rows(reader), path);
    }

    private IEnumerable<Row> Rows(IExcelDataReader reader)
    {
        for (var number = 1; reader.Read(); number++)
        {
            if ((visited += reader.FieldCount + 1) > MostCellsVisited)
            {
                throw Sheet.TooLarge(path);
            }

            var width = reader.FieldCount;
            while (width > 0 && reader.IsDBNull(width - 1))
            {
                width--;
            }

            if (
                new Row(number, [.. Enumerable.Range(0, width).Select(column => CellAt(reader, column))]) is
                { IsEmpty: false } row
            )
            {
                yield return row;
            }
        }
    }

    private static Cell CellAt(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            double number when ShowsPercent(reader.GetNumberFormatString(column)) => new(
                $"{Numeral.Shifted(number, 2)}%",
                IsTyped: true
            ),
            double number => new($"{number}", IsTyped: true),
            DateTime date => new(
                date.TimeOfDay == TimeSpan.Zero ? $"{date:yyyy-MM-dd}" : $"{date:yyyy-MM-dd HH:mm:ss}"
            ),
            var other => new($"{other}".Trim()),
        };

    /// <summary>A percent sign in quotes, or after a backslash, is only a label and scales nothing.</summary>
    private static bool ShowsPercent(string? format) =>
        format?.Replace("\\%", "").Split('"').Where((_, k) => k % 2 == 0).Any(part => part.Contains('%')) == true;

    private T Reading<T>(Func<IExcelDataReader, T> read)
    {
        try
        {
            readable ??= IsZip ? WithErrorsAsText() : bytes;
            using var reader = ExcelReaderFactory.CreateReader(new MemoryStream(readable));
            return read(reader);
        }
        catch (Exception error) when (error is not UsageException)
        {
            // The library meets damage with whatever exception its code runs into.
            throw new UsageException(
                $"{Printable.Quote(path)} cannot be read as an Excel workbook. It may be damaged, have a password, or be of another kind, such as .ods. Save it as .xlsx or CSV."
            );
        }
    }

    /// <summary>The library takes an error such as #DIV/0! for an empty cell, which here would mean "under way".</summary>
    private byte[] WithErrorsAsText()
    {
        using var archive = new ZipArchive(new MemoryStream(bytes));
        var parts = archive.Entries.Where(entry => Path.GetExtension(entry.Name) is ".xml" or ".rels").ToList();
        if (parts.Sum(entry => (double)entry.Length) > MostMegabytesUnpacked << 20)
        {
            throw new UsageException(
                $"{Printable.Quote(path)} unpacks to more than the limit of {MostMegabytesUnpacked} MB."
            );
        }

        using var packed = new MemoryStream();
        using (var copy = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach (var entry in parts)
            {
                using var from = new StreamReader(
                    entry.Open(),
                    Encoding.Latin1,
                    detectEncodingFromByteOrderMarks: false
                );
                using var to = copy.CreateEntry(entry.FullName, CompressionLevel.NoCompression).Open();
                to.Write(Encoding.Latin1.GetBytes(from.ReadToEnd().Replace(" t=\"e\"", " t=\"str\"")));
            }
        }

        return packed.ToArray();
    }
}
