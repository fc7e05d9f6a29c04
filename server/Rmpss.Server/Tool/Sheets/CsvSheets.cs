using CsvHelper;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>The ways to split a text into cells. The right one is that which finds the header.</summary>
internal static class CsvSheets
{
    public static List<Sheet> Of(string text, string path) =>
        [
            .. Formula.Separators.Select(separator => new Sheet(
                Sheet.Limited(Rows(text, separator, path).Take(Sheet.TopRows), path),
                () => Sheet.Limited(Rows(text, separator, path), path)
            )
            {
                Separator = separator,
            }),
        ];

    private static IEnumerable<Row> Rows(string text, char separator, string path)
    {
        using var reader = CsvReader.FromText(
            text,
            new()
            {
                Separator = separator,
                HasHeader = false,
                SkipEmptyLines = false,
                TrimWhitespace = true,
                WhitespaceCharacters = " ",
                MaxRecordSize = int.MaxValue,
            }
        );
        for (var (number, visited) = (1, 0L); reader.Read(); number++)
        {
            // Empty cells count here, since they take time too.
            if ((visited += reader.FieldCount) > Capacity.TableCells)
            {
                throw Sheet.TooLarge(path);
            }

            var columns = Enumerable.Range(0, reader.FieldCount);
            var row = new Row(number, [.. columns.Select(column => new Cell(reader.GetString(column).Trim()))])
            {
                HasOpenQuote = columns.Any(column => IsLeftOpen(reader.GetRawSpan(column).Trim(" \t"u8))),
            };
            if (!row.IsEmpty)
            {
                yield return row;
            }
        }
    }

    /// <summary>A stray quote in a note, as in 5" dish, does no harm while the cell stays on its line.</summary>
    private static bool IsLeftOpen(ReadOnlySpan<byte> raw) =>
        raw.ContainsAny("\r\n"u8) && (raw[^1] != '"' || raw.Count((byte)'"') % 2 == 1);
}
