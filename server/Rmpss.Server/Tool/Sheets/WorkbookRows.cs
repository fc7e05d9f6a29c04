using Rmpss.Server.Tool.OpenXml;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Lays out new rows under a workbook's table, like those that it has.</summary>
/// <param name="file">The problem.</param>
/// <param name="header">That of the table.</param>
/// <param name="data">Its rows of data.</param>
internal sealed class WorkbookRows(ProblemFile file, Header header, List<Row> data)
{
    private readonly Dictionary<int, Row> existing = header.Sheet.Rows.ToDictionary(row => row.Number);
    private readonly SampleNumbers? samples = SampleNumbers.In(header, data);

    private IEnumerable<int> Columns => Enumerable.Range(0, header.Row.Cells.Length);

    public byte[] AddTo(byte[] bytes, IReadOnlyList<double[]> points)
    {
        var first = FirstFree(points.Count);
        var entries = points.SelectMany((x, k) => Entries(RowAt(first + k), x, samples?.After(k + 1)));
        return RowWriter.Write(bytes, header.Sheet.Name!, [.. entries], data.Select(row => row.Number).ToHashSet());
    }

    private Row RowAt(int number) => existing.GetValueOrDefault(number) ?? new(number, []);

    /// <summary>The top of the first gap below the data that has room for so many rows.</summary>
    private int FirstFree(int count)
    {
        var first = (data.LastOrDefault() ?? header.Row).Number + 1;
        foreach (var row in header.Sheet.Rows.Where(row => row.Number >= first && row.Number < first + count))
        {
            first = IsFree(row) ? first : row.Number + 1;
        }

        return first + count - 1 <= Area.MostRows
            ? first
            : throw new UsageException($"{header.Source} has no room for more rows.");
    }

    /// <summary>A row that was only prepared, with a sample's number, labels or formulas, is free.</summary>
    private bool IsFree(Row row) =>
        Columns.All(column =>
            row[column] switch
            {
                { IsMerged: true } or { Calculation.SumsUpColumn: true } => false,
                { IsEmpty: true } => true,
                { Calculation: not null } => !header.Needed.Contains(column)
                    || FormulaInputs.IsWaiting(header, row, column),
                var typed => header.Labels.Contains(column) || !header.Used.Contains(column) && IsUsual(typed, column),
            }
        );

    /// <summary>Whether it is a number, a date or the like, or what the last row has there. A heading is neither.</summary>
    private bool IsUsual(Cell cell, int column) =>
        cell.Content == data.LastOrDefault()?[column].Content
        || !cell.Content.Any(char.IsLetter)
        || (
            data is []
                ? cell.Content.Any(char.IsDigit)
                : column == samples?.Column && samples.NumberOf(cell) is not null
        );

    private List<Entry> Entries(Row row, double[] x, string? sample)
    {
        var entries = Columns.ToDictionary(
            column => column,
            column => new Entry(row.Number, column) { Formula = Continued(row.Number, column)?.Text }
        );
        foreach (var (name, column) in file.LabelColumns.Zip(header.Labels).Where(own => own.Second != Header.Missing))
        {
            entries[column] = file.Problem.Context![name] is { } label
                ? WorkbookFile.Label(row.Number, column, label)
                : entries[column];
        }

        if (samples is { Column: var place })
        {
            entries[place] = WorkbookFile.Label(row.Number, place, sample) with { Formula = entries[place].Formula };
        }

        foreach (var (index, column) in header.Variables.Index())
        {
            CheckWritable(row, column);
            entries[column] = WorkbookFile.Amount(row.Number, column, file.Variables[index], x[index]);
        }

        return [.. entries.Values.Where(entry => row[entry.Column] is { IsEmpty: true } or { Calculation: not null })];
    }

    /// <summary>A formula for the remainder will give the same amount. Any other would give its own.</summary>
    private void CheckWritable(Row row, int column)
    {
        var inputs = FormulaInputs.Of(header, row, column);
        if (row[column].Calculation is not null && (inputs is [] || inputs.Except(header.Variables).Any()))
        {
            throw header.Fault(
                row,
                column,
                "The cell has a formula, where a new recipe would go. Clear it, or use --output."
            );
        }
    }

    /// <summary>The formula that the last rows share, unless it would pass for a result before there is one.</summary>
    private CellFormula? Continued(int number, int column)
    {
        var moved = data.TakeLast(2)
            .Select(row => row[column].Calculation?.MovedTo(number, column))
            .Distinct()
            .ToList();
        if (moved is not [{ IsSpecial: false } formula])
        {
            return null;
        }

        var inputs = FormulaInputs.Of(header, data[^1], column);
        var readings = inputs.Except(header.Variables).ToList();
        var isSafe =
            !formula.ReadsOtherSheets
            && !readings.Any(input => input == samples?.Column || header.Labels.Contains(input))
            && (column == header.Outputs[0] ? readings : inputs) is not [];
        return isSafe || !header.Used.Contains(column) ? formula : null;
    }
}
