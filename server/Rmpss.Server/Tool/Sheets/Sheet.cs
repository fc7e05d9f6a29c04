namespace Rmpss.Server.Tool.Sheets;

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
