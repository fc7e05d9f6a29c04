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
        for (var number = 1; reader.Read(); number++)
        {
            var width = reader.FieldCount;
            while (width > 0 && reader.GetRawSpan(width - 1).IsEmpty)
            {
                width--;
            }

            if (width > Capacity.TableCells)
            {
                throw Sheet.TooLarge(path);
            }

            var columns = Enumerable.Range(0, width);
            Cell[] cells = [.. columns.Select(column => new Cell(reader.GetString(column).Trim()))];
            var open = columns
                .Cast<int?>()
                .FirstOrDefault(column =>
                    IsLeftOpen(reader.GetRawSpan(column!.Value).Trim(" \t"u8), (byte)separator, reader.FieldCount)
                );
            var used = Math.Max(Array.FindLastIndex(cells, cell => !cell.IsEmpty), open ?? -1) + 1;
            if (used > 0)
            {
                yield return new(number, cells[..used]) { Width = reader.FieldCount, OpenQuote = open };
            }
        }
    }

    /// <summary>
    /// A stray quote in a note, as in 5" dish, does no harm while the cell stays on its line. Two stray quotes make what
    /// looks like one cell, but that holds the separators of whole rows.
    /// </summary>
    private static bool IsLeftOpen(ReadOnlySpan<byte> raw, byte separator, int width)
    {
        if (!raw.ContainsAny("\r\n"u8))
        {
            return false;
        }

        var breaks = Math.Max(raw.Count((byte)'\n'), raw.Count((byte)'\r'));
        var separators = raw.Count(separator);
        var startsBare =
            raw[1..].TrimStart(" "u8) is [var first, ..] && (first == separator || first is (byte)'\r' or (byte)'\n');
        var lastLine = raw[(raw.LastIndexOfAny("\r\n"u8) + 1)..];
        var holdsRows = separators == breaks * (width - 1) && lastLine.ContainsAnyInRange((byte)'0', (byte)'9');
        return raw[^1] != '"' || raw.Count((byte)'"') % 2 == 1 || separators > 0 && (startsBare || holdsRows);
    }
}
