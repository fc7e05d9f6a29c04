namespace Rmpss.Server.Sheets;

/// <summary>One place where the results may be: a workbook's sheet, or a CSV file split at one separator.</summary>
/// <param name="Top">Its first rows, among which the header is sought.</param>
/// <param name="ReadAll">Reads every row that is not empty.</param>
internal sealed record Sheet(List<Row> Top, Func<List<Row>> ReadAll)
{
    public const int TopRows = 100;

    /// <summary>Null outside a workbook.</summary>
    public string? Name { get; init; }

    /// <summary>Null outside a CSV file.</summary>
    public char? Separator { get; init; }

    /// <summary>Takes rows until they are known to be too many.</summary>
    public static List<Row> Limited(IEnumerable<Row> rows, string path)
    {
        var (all, cells) = (new List<Row>(), 0L);
        foreach (var row in rows)
        {
            all.Add(row);
            cells += row.Cells.Length;
            if (all.Count > Capacity.TableRows + TopRows || cells > Capacity.TableCells)
            {
                throw TooLarge(path);
            }
        }

        return all;
    }

    public static UsageException TooLarge(string path) =>
        new(
            $"{Printable.Quote(path)} is larger than the limit of {Capacity.TableRows:N0} rows or {Capacity.TableCells:N0} cells."
        );
}

/// <param name="Number">As a spreadsheet shows it, from 1.</param>
/// <param name="Cells">From the first column.</param>
internal sealed record Row(int Number, Cell[] Cells)
{
    /// <summary>Whether a quote that was never closed has swallowed the rows after it.</summary>
    public bool HasOpenQuote { get; init; }

    public bool IsEmpty => Array.TrueForAll(Cells, cell => cell.IsEmpty);

    public Cell this[int column] => column < Cells.Length ? Cells[column] : new("");
}

/// <param name="Content">Without the space around it.</param>
/// <param name="IsTyped">Whether the file stores it as a number, so that a point in it is surely a decimal point.</param>
internal readonly record struct Cell(string Content, bool IsTyped = false)
{
    public bool IsEmpty => Content == "";

    /// <summary>Its text without the apostrophe that <see cref="Inert"/> adds.</summary>
    public string Words => Content is ['\'', .. var rest] && LooksLikeFormula(rest) ? rest.Trim() : Content;

    /// <summary>Text that a spreadsheet will not take for a formula.</summary>
    public static string Inert(string text) => LooksLikeFormula(text) ? $"'{text}" : text;

    /// <summary>A, B and so on to Z, and then AA.</summary>
    public static string Letters(int column) =>
        (column < 26 ? "" : Letters(column / 26 - 1)) + (char)('A' + column % 26);

    private static bool LooksLikeFormula(string text) =>
        text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..];
}
