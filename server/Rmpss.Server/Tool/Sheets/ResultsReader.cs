using Rmpss.Searching;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Reads a file of results, and says what was odd in it.</summary>
internal static class ResultsReader
{
    /// <summary>A missing file has no results yet. A missing folder is more likely a slip.</summary>
    public static ResultTable ReadIfThere(string path, ProblemFile file, string? sheetName) =>
        path == "" || Path.Exists(path) || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path)))
            ? Read(path, file, sheetName)
            : new()
            {
                Csv = Path.GetExtension(path).ToUpperInvariant() is ".XLSX" or ".XLS" or ".ODS" or ".JSON"
                    ? null
                    : CsvFile.New(file, []),
                Remarks = { $"There is no file {Printable.Quote(path)}, so there are no results yet." },
            };

    public static IEnumerable<string> Guess(ProblemFile file, Header header) =>
        header.IsObjectiveGuessed && header.Row[header.Outputs[0]].Words != file.Outputs[0]
            ?
            [
                $"No column is called {Printable.Quote(file.Outputs[0])}, so the values are those of {Printable.Quote(header.Row[header.Outputs[0]].Words)}.",
            ]
            : [];

    private static ResultTable Read(string path, ProblemFile file, string? sheetName)
    {
        var source = SheetFile.Open(path, sheetName, SheetKind.Results);
        if (source.IsEmpty)
        {
            return new()
            {
                Csv = source.Decoded is null ? null : CsvFile.New(file, source.Bytes),
                Remarks = { $"{Printable.Quote(path)} is empty, so there are no results yet." },
            };
        }

        var header = new HeaderFinder(file, path, SheetKind.Results).Find(source.Sheets);
        var (rows, remarks) = RowSorter.Sort(header, file);
        var cells = new CellReader(file, header, rows);
        var read = rows.ConvertAll(row => (Row: row, X: cells.Point(row), Outputs: cells.Outputs(row)));
        List<ResultRow> measured =
        [
            .. read.Where(own => own.Outputs is not null).Select(own => cells.Described(own.Row, own.X, own.Outputs!)),
        ];
        var awaited = read.Where(own => own.Outputs is null)
            .ToLookup(own => own.X.Any(double.IsNaN), own => (own.Row.Number, own.X));
        var results = new ResultTable
        {
            Measured = measured,
            Earlier = measured is [] ? null : EarlierColumns.Of(file, measured),
            Pending = [.. awaited[false]],
            Csv = header.Sheet.Separator is null
                ? null
                : CsvFile.Like(file, source.Bytes, source.Decoded!, header, cells),
        };
        results.Remarks.AddRange([
            $"Read {header.Source}: {results.Tally}.",
            .. Guess(file, header),
            .. remarks,
            .. Unmeasured(file, measured),
            .. Misspelt(read.Select(own => (own.Row, own.X)), file, header, cells),
        ]);
        if (awaited[true].Select(own => own.Number).ToList() is [_, ..] dropped)
        {
            results.Remarks.Add(
                $"Left out {Wording.Rows(dropped)}, as under way with an option that the space does not have."
            );
        }

        NoteStrays(results, file);
        return results;
    }

    private static IEnumerable<string> Unmeasured(ProblemFile file, List<ResultRow> measured) =>
        from output in file.Outputs.Index()
        let empty = measured.FindAll(row => !row.HasFailed && double.IsNaN(row.Outputs[output.Index].Value))
        where empty is not []
        select $"{Printable.Quote(output.Item)} was not measured in {Wording.Rows(empty.ConvertAll(row => row.Number))}. The rest of such a row counts.";

    /// <summary>The first use of each unknown option that is nearly a known one.</summary>
    private static IEnumerable<string> Misspelt(
        IEnumerable<(Row Row, double[] X)> rows,
        ProblemFile file,
        Header header,
        CellReader cells
    ) =>
        from own in rows
        from index in Enumerable.Range(0, own.X.Length)
        where double.IsNaN(own.X[index])
        group own.Row by (Index: index, own.Row[header.Variables[index]].Words) into uses
        where LooseNames.Nearest(uses.Key.Words, file.Variables[uses.Key.Index].Options!) is not null
        select cells.NoSuchOption(uses.First(), uses.Key.Index);

    /// <summary>Rows outside the space are allowed, but in a table that was typed they are most often slips.</summary>
    private static void NoteStrays(ResultTable results, ProblemFile file)
    {
        var run = new RunContext(file.Problem with { Method = Method.Adaptive, Earlier = results.Earlier }, file.Goal);
        results.Strays.UnionWith(
            run.Table.Earlier.Where(row => row.Feasible is null).Select(row => results.Measured[row.Position].Number)
        );
        if (results.Strays.Count > 0)
        {
            results.Remarks.Add(
                $"Outside the space: {Wording.Rows(results.Strays)}. Such a row informs the search, but cannot be the answer. If that is a surprise, check its total, bounds and steps."
            );
        }

        results.Remarks.AddRange(run.Warnings.Except(run.Domain.Warnings).Select(Printable.Of));
    }
}
