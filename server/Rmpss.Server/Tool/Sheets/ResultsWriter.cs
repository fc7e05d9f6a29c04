using Rmpss.Server.Tool.OpenXml;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A file of results as it was read, and the way to add rows to it.</summary>
/// <param name="Original">Its bytes; none if it is still to be written.</param>
/// <param name="With">Its bytes with one more row for each of some points.</param>
internal sealed record ResultsWriter(byte[] Original, Func<IReadOnlyList<double[]>, byte[]> With)
{
    /// <summary>For a file without a byte, whose name must say what it is to be. Null if that cannot be written.</summary>
    public static ResultsWriter? New(string path, ProblemFile file, string? sheetName) =>
        WorkbookFile.IsNamedAsOne(path) ? new([], points => WorkbookFile.New(file, sheetName, points))
        : Path.GetExtension(path).ToUpperInvariant() is ".XLS" or ".XLSM" or ".ODS" or ".JSON" ? null
        : new([], points => CsvFile.Started(file, [], points));

    /// <summary>For one that has no header yet.</summary>
    public static ResultsWriter? Blank(SheetFile source, string path, ProblemFile file)
    {
        var sheet = source.Sheets.MinBy(own => own.IsHidden)!;
        return source.Decoded is not null ? new(source.Bytes, points => CsvFile.Started(file, source.Bytes, points))
            : Package.IsZip(source.Bytes)
                ? OfWorkbook(source, path, points => WorkbookFile.Started(source.Bytes, sheet.Name!, file, points))
            : null;
    }

    /// <summary>For one with a table, whose rows the new ones are to be like.</summary>
    public static ResultsWriter? Like(
        SheetFile source,
        string path,
        ProblemFile file,
        Header header,
        List<Row> data,
        CellReader cells
    ) =>
        header.Sheet.Separator is not null
            ? new(source.Bytes, points => CsvFile.Continued(source, header, Lines(file, header, data, cells, points)))
        : Package.IsZip(source.Bytes)
            ? OfWorkbook(source, path, points => new WorkbookRows(file, header, data).AddTo(source.Bytes, points))
        : null;

    private static ResultsWriter OfWorkbook(
        SheetFile source,
        string path,
        Func<IReadOnlyList<double[]>, byte[]> with
    ) => new(source.Bytes, points => Workbook.Guarded(path, () => with(points)));

    private static IEnumerable<string[]> Lines(
        ProblemFile file,
        Header header,
        List<Row> data,
        CellReader cells,
        IReadOnlyList<double[]> points
    )
    {
        var samples = SampleNumbers
            .In(header, data)
            ?.Past(header.Sheet.Rows.Where(row => row.Number > header.Row.Number));
        foreach (var (place, x) in points.Index())
        {
            var row = Enumerable.Repeat("", header.Row.Width).ToArray();
            foreach (var (index, column) in header.Variables.Index())
            {
                row[column] = cells.Write(index, x[index]);
            }

            foreach (
                var (column, label) in header
                    .Labels.Zip(CsvFile.LabelsOf(file))
                    .Where(own => own.First != Header.Missing)
            )
            {
                row[column] = cells.WithDecimalMark(label);
            }

            if (samples is not null)
            {
                row[samples.Column] = Formula.InertValue(samples.After(place + 1));
            }

            yield return row;
        }
    }
}
