using System.CommandLine;
using System.Text.Json.Nodes;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Programs;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss ask</c>.</summary>
internal sealed class AskCommand
{
    private readonly ProblemFlags problem = new();
    private readonly ClientFlags client = ClientFlags.OfStudy();
    private readonly Option<int?> count = Flags.Number<int>(
        "--count",
        "N",
        "How many trials; by default the file's batch_size, or 1."
    );
    private readonly Option<double?> lease = Flags.Number<double>(
        "--lease",
        "SECONDS",
        "Offer a trial again if it has no value after this long; by default, never."
    );
    private readonly Option<bool> json = new("--json") { Description = "Print the trials as JSON." };

    public static Command Create() => new AskCommand().Build();

    private static string Json(ProblemFile file, IEnumerable<StudyTrial> trials) =>
        PointJson.Line(
            new JsonArray([
                .. trials.Select(trial => new JsonObject
                {
                    ["trial"] = trial.Id,
                    ["x"] = PointJson.Of(file.Variables, trial.X),
                }),
            ])
        );

    private Command Build()
    {
        var command = problem.NewCommand(
            "ask",
            "Print trials of a study to make by hand. 'rmpss tell' takes their values."
        );
        Array.ForEach<Option>([count, lease, .. client.All, json], command.Add);
        command.SetAction((given, token) => ClientFlags.Explaining(Run(given, token)));
        return command;
    }

    private async Task Run(ParseResult given, CancellationToken cancellationToken)
    {
        var errors = given.InvocationConfiguration.Error;
        var (file, remarks) = problem.FileIn(given);
        remarks.ForEach(errors.WriteLine);

        // Checked here, so that a command which is refused leaves no study behind.
        var wanted = given.GetValue(count) ?? file.Problem.BatchSize ?? 1;
        Require.That(
            wanted is >= 1 and <= Capacity.BatchSize,
            $"--count must be from 1 to {Capacity.BatchSize}, not {wanted}."
        );
        var seconds = given.GetValue(lease);
        Require.That(seconds is null or > 0, $"--lease must be above 0, not {seconds}.");

        var options = client.OptionsIn(given);
        var study = await Study.OpenAsync(options.RunId!, file.StudyProblem, file.Goal, options, cancellationToken);
        study.Warnings.Select(Printable.Of).Except(remarks).ToList().ForEach(errors.WriteLine);
        var trials = await study.Calls.AskAsync(wanted, seconds, cancellationToken);

        // 'rmpss tell' has no problem file, so a sheet has only the names that the study knows.
        var stored = ProblemFile.Of(file.Problem, file.Goal);
        await given.InvocationConfiguration.Output.WriteAsync(
            given.GetValue(json) ? $"{Json(file, trials)}\n" : CsvFile.OfTrials(stored, trials)
        );
        if (trials.Count < wanted)
        {
            errors.WriteLine(
                $"Got {trials.Count} of {Text.Count(wanted, "trial")}: the study has ended, or has handed out all that its budget and its space allow."
            );
        }
    }
}
