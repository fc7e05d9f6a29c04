using System.CommandLine;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Commands;

/// <summary>The problem file of a run or a study, and the flags that take the place of what it says.</summary>
internal sealed class ProblemFlags
{
    private readonly Argument<string> problem = Flags.Problem();
    private readonly Option<long?> maxEvals = Flags.Number<long>("--max-evals", "N", "The most points to evaluate."),
        seed = Flags.Number<long>("--seed", "N", "Seeds the search's random choices.");
    private readonly Option<double?> target = Flags.Number<double>(
        "--target",
        "VALUE",
        "End once a value is this good."
    );
    private readonly Option<string> earlier = Flags.File("--earlier", "Results from before, as 'suggest' reads them."),
        sheet = Flags.Sheet();

    public Command NewCommand(string name, string description) =>
        new(name, description) { problem, maxEvals, target, earlier, sheet, seed };

    public (ProblemFile File, List<string> Remarks) FileIn(ParseResult given)
    {
        var file = ProblemReader.Read(given.GetRequiredValue(problem), given.GetValue(earlier) is not null);
        if (file.ForPlates is { } setting)
        {
            throw setting.Fault($"{setting.Key} is for 'rmpss suggest'. A run or a study cannot keep to it.");
        }

        var results = (given.GetValue(earlier) ?? file.Earlier) is { } path
            ? ResultsReader.ReadIfThere(path, file, given.GetValue(sheet))
            : null;
        var amended = file with
        {
            Problem = file.Problem with
            {
                MaxEvals = given.GetValue(maxEvals) ?? file.Problem.MaxEvals,
                Target = given.GetValue(target) ?? file.Problem.Target,
                Seed = given.GetValue(seed) ?? file.Problem.Seed,
                Earlier = results?.Earlier,
            },
        };
        return (amended, results?.Remarks ?? []);
    }
}
