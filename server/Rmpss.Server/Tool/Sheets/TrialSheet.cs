using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Spaces;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A sheet of a study's trials, whose results may be spelt in any way that others may.</summary>
internal sealed class TrialSheet
{
    private readonly ProblemFile file;
    private readonly Header header;
    private readonly CellReader cells;

    public TrialSheet(string path, ProblemFile file, string? sheetName)
    {
        this.file = file;
        var sheets = SheetFile.Open(path, sheetName, SheetKind.Trials).Sheets;
        header = new HeaderFinder(file, path, SheetKind.Trials).Find(sheets);
        var (rows, remarks) = RowSorter.Sort(header, file);
        cells = new(file, header, rows);
        Rows = [.. rows.Select(Read).OfType<TrialRow>()];
        foreach (
            var twins in Rows.GroupBy(row => row.Trial).Select(same => same.ToList()).Where(same => same.Count > 1)
        )
        {
            throw FaultOfTrial(
                twins[1].Cells,
                $"Row {twins[0].Result.Number} has a result for trial {twins[0].Trial} too. A trial takes one."
            );
        }

        var tally = ResultTable.TallyOf(Rows.ConvertAll(row => row.Result), rows.Count - Rows.Count);
        Remarks = [$"Read {header.Source}: {tally}.", .. ResultsReader.Guess(file, header), .. remarks];
        if (!HasWholePoints)
        {
            var absent = file.Variables.Where((_, k) => header.Variables[k] == Header.Missing);
            Remarks.Add(
                $"The sheet has no column for {Text.List(absent.Select(variable => Printable.Quote(variable.Name)))}, so each trial is taken to have been made as it was handed out."
            );
        }
    }

    /// <summary>Those that have a result. The others are under way.</summary>
    public List<TrialRow> Rows { get; }

    /// <summary>What the user must be told about how it was read.</summary>
    public List<string> Remarks { get; }

    public bool HasWholePoints => !header.Variables.Contains(Header.Missing);

    private IEnumerable<int> Written =>
        Enumerable.Range(0, file.Variables.Count).Where(k => header.Variables[k] != Header.Missing);

    public UsageException FaultOfTrial(Row row, string message) => header.Fault(row, header.Trial, message);

    public bool IsRounded(TrialRow row, double[] x) => !Written.All(k => Rounding.IsSame(row.Result.X[k], x[k]));

    /// <summary>The first cell that keeps a row from being the value of its trial at this point, and why; null if none does.</summary>
    public string? Misfit(TrialRow row, double[] x) =>
        OtherRecipe(row, x)
            .Concat(OtherLabels(row))
            .Concat(row.Result.HasFailed ? [] : UnfitOutputs(row.Result))
            .Select(misfit => $"{header.Place(row.Cells, misfit.Column)}: {misfit.Reason}")
            .FirstOrDefault();

    /// <exception cref="InvalidProblemException">The core cannot read it.</exception>
    public Table TableOf(TrialRow row)
    {
        var table = EarlierColumns.Of(file, [row.Result]);
        _ = new TableReader(table, header.Source).Rows(
            file.Problem,
            file.Problem.Objective is null ? null : file.Outputs
        );
        return table;
    }

    private IEnumerable<(int Column, string Reason)> OtherRecipe(TrialRow row, double[] x) =>
        from k in Written
        where !Rounding.Explains(file.Variables[k], row.Result.X[k], x[k])
        let column = header.Variables[k]
        select (
            column,
            $"Trial {row.Trial} has {Printable.Of(file.Variables[k].Rounded(x[k]))} here, not {Printable.Quote(row.Cells[column].Words)}."
        );

    /// <summary>A trial has the labels that the answer is for, and none where that is a new one.</summary>
    private IEnumerable<(int Column, string Reason)> OtherLabels(TrialRow row) =>
        from label in file.LabelColumns.Index()
        let wanted = file.Problem.Context![label.Item]
        let written = row.Result.Labels[label.Index]
        where TableCells.Canonical(written) != TableCells.Canonical(wanted ?? "")
        select (
            header.Labels[label.Index],
            $"Trial {row.Trial} has {(wanted is null ? "no label" : Printable.Quote(wanted))} here, not {Printable.Quote(written)}."
        );

    /// <summary>A table can hold more than a trial's value can.</summary>
    private IEnumerable<(int Column, string Reason)> UnfitOutputs(ResultRow result)
    {
        foreach (var (column, output) in header.Outputs.Zip(result.Outputs))
        {
            if (output.Censoring != 0 || double.IsNaN(output.Value))
            {
                yield return (
                    column,
                    $"A trial's value cannot have {(output.Censoring != 0 ? "a result beyond a limit" : "an output that was not measured")}."
                );
            }
            else if (file.Problem.Objective is null && !double.IsNaN(output.Error))
            {
                yield return (
                    column,
                    "A trial's value cannot have a standard error unless the problem names its objective."
                );
            }
        }
    }

    /// <summary>Null while the row is under way.</summary>
    private TrialRow? Read(Row row)
    {
        if (cells.Outputs(row) is not { } outputs)
        {
            return null;
        }

        var x = Enumerable.Repeat(double.NaN, file.Variables.Count).ToArray();
        foreach (var k in Written)
        {
            x[k] = cells.Coordinate(row, k) is not double.NaN and var number
                ? number
                : throw new UsageException(cells.NoSuchOption(row, k));
        }

        foreach (
            var (name, _) in file
                .Outputs.Zip(outputs)
                .Where(output => output.Second.Error is < 0 or double.PositiveInfinity)
        )
        {
            throw header.Fault(
                row,
                header.Errors[file.Problem.Errors![name]],
                "A standard error must be finite and not negative."
            );
        }

        return new(TrialIn(row), row, cells.Described(row, x, outputs));
    }

    private long TrialIn(Row row) =>
        cells.Number(row, header.Trial) is >= 1 and < long.MaxValue and var number && double.IsInteger(number)
            ? (long)number
            : throw FaultOfTrial(
                row,
                row[header.Trial].IsEmpty
                    ? "The cell is empty, but a result needs the number of its trial."
                    : $"{Printable.Quote(row[header.Trial].Content)} is not the number of a trial."
            );
}

/// <summary>A row that has a result for a trial.</summary>
internal sealed record TrialRow(long Trial, Row Cells, ResultRow Result);
