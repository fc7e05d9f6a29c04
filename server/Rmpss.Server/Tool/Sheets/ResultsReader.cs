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
            ? Read(InputFile.Read(path), path, file, sheetName)
            : new()
            {
                Writer = ResultsWriter.New(path, file, sheetName),
                Remarks = { $"There is no file {Printable.Quote(path)}, so there are no results yet." },
            };

    public static IEnumerable<string> Guess(ProblemFile file, Header header)
    {
        if (header.IsObjectiveGuessed && header.Row[header.Outputs[0]].Words != file.Outputs[0])
        {
            yield return $"No column is called {Printable.Quote(file.Outputs[0])}, so the values are those of {Printable.Quote(header.Row[header.Outputs[0]].Words)}.";
        }

        foreach (var (name, column) in file.LabelColumns.Zip(header.Labels))
        {
            if (column == Header.Missing && file.Problem.Context![name] is { } label)
            {
                yield return $"No column is called {Printable.Quote(name)}, so every row is taken to have {Printable.Quote(label)}.";
            }
        }
    }

    /// <summary>Throws unless a file with so many new rows reads as it did, but for those.</summary>
    public static void CheckAdded(
        byte[] longer,
        string path,
        ProblemFile file,
        string? sheetName,
        ResultTable before,
        int count
    )
    {
        const string Refusal = "Nothing was added, since the new rows would not read back as recipes to try.";
        ResultTable after;
        try
        {
            after = Read(longer, path, file, sheetName);
        }
        catch (UsageException fault)
        {
            throw new UsageException($"{Refusal} {fault.Message}");
        }

        if (after.Measured.Count != before.Measured.Count || after.Pending.Count != before.Pending.Count + count)
        {
            throw new UsageException($"{Refusal} Write them with --output, and paste them in.");
        }
    }

    private static ResultTable Read(byte[] bytes, string path, ProblemFile file, string? sheetName)
    {
        var source = bytes is [] ? null : SheetFile.Of(bytes, path, sheetName, SheetKind.Results);
        if (source is null || source.IsEmpty)
        {
            return new()
            {
                Writer = source is null
                    ? ResultsWriter.New(path, file, sheetName)
                    : ResultsWriter.Blank(source, path, file),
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
            Writer = ResultsWriter.Like(source, path, file, header, rows, cells),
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
