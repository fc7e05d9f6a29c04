using Rmpss.Searching;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Opens a file of results by what is in it, and not by its name.</summary>
internal static class ResultsReader
{
    private const int MostMegabytes = 64;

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

    private static ResultTable Read(string path, ProblemFile file, string? sheetName)
    {
        var bytes = InputFile.Read(path, MostMegabytes);
        var workbook = Workbook.SheetsIn(bytes, path);
        var text = workbook is null ? DecodedText.Of(bytes) : null;
        var sheets = Chosen(
            workbook ?? JsonRun.SheetsIn(text!.Content, path) ?? CsvSheets.Of(text!.Content, path),
            sheetName,
            path
        );
        if (sheets.TrueForAll(sheet => sheet.Top is []))
        {
            return new()
            {
                Csv = text is null ? null : CsvFile.New(file, bytes),
                Remarks = { $"{Printable.Quote(path)} is empty, so there are no results yet." },
            };
        }

        var header = new HeaderFinder(file, path).Find(sheets);
        var (rows, remarks) = RowSorter.Sort(header, file);
        var cells = new CellReader(file, header, rows);
        var results = new ResultTable
        {
            Csv = header.Sheet.Separator is null ? null : CsvFile.Like(bytes, text!, header, cells),
        };
        if (header.IsObjectiveGuessed)
        {
            results.Remarks.Add(
                $"No column is called {Printable.Quote(file.Outputs[0])}, so the values are those of {Printable.Quote(header.Row[header.Outputs[0]].Words)}."
            );
        }

        results.Remarks.AddRange(remarks);
        rows.ForEach(row => Add(row, results, file, header, cells));
        results.Remarks.Insert(0, $"Read {header.Source}: {results.Tally}.");
        NoteStrays(results, file);
        return results;
    }

    private static List<Sheet> Chosen(List<Sheet> sheets, string? name, string path)
    {
        var names = sheets.Select(sheet => sheet.Name).OfType<string>().ToList();
        return name is null ? sheets
            : names is []
                ? throw new UsageException($"{Printable.Quote(path)} is not a workbook, so --sheet does not apply.")
            : sheets.Find(sheet => name.Equals(sheet.Name, StringComparison.OrdinalIgnoreCase)) is { } chosen ? [chosen]
            : throw new UsageException(
                $"{Printable.Quote(path)} has no sheet {Printable.Quote(name)}. {LooseNames.Advice(name, names)}"
            );
    }

    private static void Add(Row row, ResultTable results, ProblemFile file, Header header, CellReader cells)
    {
        double[] x = [.. file.Variables.Select((_, index) => cells.Coordinate(row, index))];
        double?[] outputs = [.. file.Outputs.Select((_, index) => cells.Output(row, index))];
        var hasFailed = outputs.Any(output => !double.IsFinite(output ?? 0));
        if (!hasFailed && Array.IndexOf(outputs, null) is >= 0 and var awaited)
        {
            results.Pending.Add((row.Number, x));
            if (awaited > 0)
            {
                results.Remarks.Add(
                    $"{header.Place(row, header.Outputs[awaited])} is empty, so the row counts as under way."
                );
            }

            return;
        }

        var named = file.Problem.Objective is null
            ? Evaluation.NoOutputs
            : file.Outputs.Zip(outputs.Select(output => output ?? double.NaN)).ToDictionary();
        results.Measured.Add((row.Number, new(x, hasFailed ? double.NaN : outputs[0]!.Value) { Outputs = named }));
    }

    /// <summary>Rows outside the space are allowed, but in a table that was typed they are most often slips.</summary>
    private static void NoteStrays(ResultTable results, ProblemFile file)
    {
        var problem = file.Problem with { Method = Method.Adaptive, Earlier = results.EarlierTable };
        var earlier = new RunContext(problem, file.Goal).Table.Earlier;
        results.Strays.UnionWith(
            earlier.Where(row => row.Feasible is null).Select(row => results.Measured[row.Position].Row)
        );
        if (results.Strays.Count > 0)
        {
            results.Remarks.Add(
                $"Outside the space: {Wording.Rows(results.Strays)}. Such a row informs the search, but cannot be the answer. If that is a surprise, check its total, bounds and steps."
            );
        }
    }
}
