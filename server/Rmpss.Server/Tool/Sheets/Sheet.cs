namespace Rmpss.Server.Tool.Sheets;

/// <summary>One place where the results may be: a workbook's sheet, or a CSV file split at one separator.</summary>
/// <param name="Top">Its first rows, among which the header is sought.</param>
/// <param name="ReadAll">Reads its <see cref="Rows"/>.</param>
internal sealed record Sheet(List<Row> Top, Func<List<Row>> ReadAll)
{
    public const int TopRows = 100;

    /// <summary>Those that hold anything, if only a formula that shows nothing.</summary>
    public List<Row> Rows => field ??= ReadAll();

    public bool IsHidden { get; init; }

    /// <summary>Null outside a workbook.</summary>
    public string? Name { get; init; }

    /// <summary>Null outside a CSV file.</summary>
    public char? Separator { get; init; }

    /// <summary>Takes rows until they are known to be too many.</summary>
    public static List<Row> Limited(IEnumerable<Row> rows, string path)
    {
        var (all, count, cells) = (new List<Row>(), 0, 0L);
        foreach (var row in rows)
        {
            all.Add(row);
            count += row.IsEmpty ? 0 : 1;
            cells += row.IsEmpty ? 0 : row.Cells.Length;
            if (count > Capacity.TableRows + TopRows || cells > Capacity.TableCells)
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
