using System.CommandLine;
using System.Text;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Reports;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss suggest</c>.</summary>
internal sealed class SuggestCommand
{
    /// <summary>Of commands that append to one file at once, one gets through each time, and the others start again.</summary>
    private const int MostAttempts = 20;

    private readonly Argument<string> problem = Flags.Problem(),
        results = Flags.Results();
    private readonly Option<int?> count = Flags.Number<int>(
        "--count",
        "N",
        "How many recipes; by default the file's batch_size, or 1. With 0, only the best so far."
    );
    private readonly Option<long?> remaining = Flags.Number<long>(
            "--remaining",
            "N",
            "How many more you can afford in all, these included."
        ),
        seed = Flags.Number<long>("--seed", "N", "Another seed gives other suggestions.");
    private readonly Option<bool> append = new("--append")
    {
        Description = "Add the recipes to the results, as rows to fill in.",
    };
    private readonly Option<string> output = Flags.File(
            "--output",
            "Write the recipes to this file, CSV or .xlsx, and not to standard output."
        ),
        report = Flags.File("--report", "Write a page about the results so far, as HTML."),
        sheet = Flags.Sheet();

    public static Command Create() => new SuggestCommand().Build();

    private Command Build()
    {
        output.Aliases.Add("-o");
        var command = new Command("suggest", "Print the next recipes to try, given the results so far.")
        {
            problem,
            results,
            count,
            remaining,
            append,
            output,
            report,
            sheet,
            seed,
        };
        command.SetAction(Run);
        return command;
    }

    private async Task Run(ParseResult given, CancellationToken cancellationToken)
    {
        for (var attempt = 1; !await TrySuggest(given, cancellationToken); attempt++)
        {
            const string Changed = "The results changed while the suggestions were made";
            given.InvocationConfiguration.Error.WriteLine(
                attempt < MostAttempts
                    ? $"{Changed}, so they are read again."
                    : throw new UsageException($"{Changed}, time after time. Nothing was added.")
            );
        }
    }

    /// <summary>False, with nothing added or printed, if the results changed before the recipes could be added to them.</summary>
    private async Task<bool> TrySuggest(ParseResult given, CancellationToken cancellationToken)
    {
        var (problemPath, errors) = (given.GetRequiredValue(problem), given.InvocationConfiguration.Error);
        var file = ProblemReader.Read(problemPath, given.GetValue(results) is not null);
        var path = given.GetValue(results) ?? file.Earlier;
        CheckApart(
            [problemPath, path, file.Earlier, file.Candidates?.Path],
            given.GetValue(output),
            given.GetValue(report)
        );
        var table = path is null
            ? new() { Remarks = { "No file of results was named, so there are none yet." } }
            : ResultsReader.ReadIfThere(path, file, given.GetValue(sheet));
        if (given.GetValue(append))
        {
            Locks.CheckClosed(
                table.Writer is not null
                    ? path!
                    : throw new UsageException(
                        "--append adds to a CSV or .xlsx file of results. Name one, or write the recipes with --output and paste them in."
                    )
            );
        }

        table.Remarks.ForEach(errors.WriteLine);
        var campaign = file.Campaign with
        {
            Earlier = table.Earlier,
            Frontier = file.Problem.Frontier,
            Candidates = CandidatesReader.Read(file, errors.WriteLine),
            Pending = table.PendingTable,
            Count = given.GetValue(count) ?? file.Problem.BatchSize ?? 1,
            Remaining = given.GetValue(remaining),
            Seed = given.GetValue(seed) ?? file.Problem.Seed,
        };
        var (plan, advice) = Planner.Advise(campaign, cancellationToken);
        plan.Warnings.Select(Printable.Of).Except(table.Remarks).ToList().ForEach(errors.WriteLine);
        if (file.Problem.Frontier is not null)
        {
            Wording.Front(file, plan).ToList().ForEach(errors.WriteLine);
        }
        else if (plan.X is { } best)
        {
            errors.WriteLine($"Best so far: {Wording.Outcome(file, plan)}, at {Wording.Point(file, best)}.");
            Wording.Caveats(file, plan).ToList().ForEach(errors.WriteLine);
        }

        if (given.GetValue(report) is { } page)
        {
            await Write(page, ReportPage.Of(new(file, table, plan, advice), Path.GetFileName(path ?? problemPath)));
        }

        if (given.GetValue(output) is { } list)
        {
            await WriteRecipes(list, file, plan.Points, errors);
        }

        // After the other files, so that a command which fails has added nothing, and can be given again.
        if (given.GetValue(append) && plan.Points.Count > 0)
        {
            var longer = table.Writer!.With(plan.Points);
            ResultsReader.CheckAdded(longer, path!, file, given.GetValue(sheet), table, plan.Points.Count);
            if (!InPlace.Change(path!, table.Writer.Original, longer))
            {
                return false;
            }

            errors.WriteLine(
                Printable.Of(
                    $"Added {Text.Count(plan.Points.Count, "row")} to {path}. Fill in {Text.List(file.ColumnsToFill)}, or write 'failed'."
                )
            );
        }

        if (given.GetValue(output) is null)
        {
            await given.InvocationConfiguration.Output.WriteAsync(CsvFile.Plain(file, plan.Points));
        }

        return true;
    }

    private static void CheckApart(string?[] inputs, params string?[] outputs)
    {
        var taken = inputs.OfType<string>().Where(path => path != "").ToList();
        foreach (var path in outputs.OfType<string>().Where(path => path != ""))
        {
            if (taken.Exists(other => Paths.AreSame(other, path)))
            {
                throw new UsageException(
                    $"Writing {Printable.Quote(path)} would replace another of this command's files. To add recipes to the results, use --append."
                );
            }

            taken.Add(path);
        }
    }

    private static async Task WriteRecipes(
        string path,
        ProblemFile file,
        IReadOnlyList<double[]> points,
        TextWriter errors
    )
    {
        if (!WorkbookFile.IsNamedAsOne(path))
        {
            await Write(path, CsvFile.Marked(CsvFile.Plain(file, points)));
        }
        else if (WorkbookFile.Write(path, file, points) is { } name)
        {
            errors.WriteLine(
                $"{Printable.Quote(path)} keeps its sheets. The recipes are on a new one, {Printable.Quote(name)}."
            );
        }
    }

    private static Task Write(string path, string text) =>
        OutputFile.Write(
            path,
            async stream =>
            {
                await using (stream)
                {
                    await stream.WriteAsync(Encoding.UTF8.GetBytes(text));
                }
            }
        );
}
