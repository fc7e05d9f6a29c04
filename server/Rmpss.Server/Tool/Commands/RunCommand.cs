using System.CommandLine;
using Grpc.Core;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Programs;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss run</c>: the C# client, with a program as its function.</summary>
internal sealed class RunCommand
{
    private const int MostWorkers = 1000;

    /// <summary>The longest that a timer can wait: 49 days.</summary>
    private const double LongestTimeout = 4e6;

    private readonly ServerLink link = new();
    private readonly Argument<string> problem = Flags.Problem();
    private readonly Argument<string[]> program = new("command")
    {
        Description =
            "After --, the program and its arguments, in which {name} stands for a number of the point. Its last line of output is a number, or a JSON object of outputs.",
        Arity = ArgumentArity.ZeroOrMore,
        Validators = { Flags.RefuseFlag },
    };
    private readonly Option<long?> maxEvals = Flags.Number<long>("--max-evals", "N", "The most points to evaluate."),
        seed = Flags.Number<long>("--seed", "N", "Seeds the search's random choices.");
    private readonly Option<double?> maxSeconds = Flags.Number<double>(
            "--max-seconds",
            "SECONDS",
            "Start no point after this long."
        ),
        target = Flags.Number<double>("--target", "VALUE", "End once a value is this good."),
        timeout = Flags.Number<double>("--timeout", "SECONDS", "End and fail a point that takes longer.");
    private readonly Option<int?> workers = Flags.Number<int>(
        "--workers",
        "N",
        "How many copies of the program may run at once; 1 by default."
    );
    private readonly Option<string> runId =
            new("--run-id")
            {
                Description = "Store the run under this name. The same command resumes it.",
                HelpName = "NAME",
            },
        earlier = Flags.File("--earlier", "Results from before, as 'suggest' reads them."),
        sheet = Flags.Sheet();
    private readonly Option<bool> json = new("--json") { Description = "Print the result as JSON." };

    public static Command Create() => new RunCommand().Build();

    private Command Build()
    {
        var command = new Command("run", "Find the best point by running a program.")
        {
            problem,
            program,
            maxEvals,
            maxSeconds,
            target,
            workers,
            timeout,
            runId,
            link.Server,
            link.CaFile,
            earlier,
            sheet,
            seed,
            json,
        };
        command.SetAction((given, _) => Run(given));
        return command;
    }

    private async Task<int> Run(ParseResult given)
    {
        var (command, errors) = (CommandIn(given), given.InvocationConfiguration.Error);
        var (file, remarks) = FileIn(given);
        remarks.ForEach(errors.WriteLine);
        var display = new RunDisplay(file, errors);
        var simulation = new Simulation(file, command, TimeoutIn(given), display);
        simulation.Doubts.ToList().ForEach(errors.WriteLine);
        var options = OptionsIn(given, display);
        using var interruption = new Interruption();
        try
        {
            var result = await display.During(
                () =>
                    file.Goal == Goal.Maximize
                        ? Optimizer.MaximizeAsync(simulation.Objective, file.Problem, options, interruption.Token)
                        : Optimizer.MinimizeAsync(simulation.Objective, file.Problem, options, interruption.Token),
                isTerminal: errors == Console.Error && !Console.IsErrorRedirected
            );
            Print(result);
            return double.IsFinite(result.Value) && result.IsFeasible ? 0 : 1;
        }
        catch (OperationCanceledException error) when (interruption.Token.IsCancellationRequested)
        {
            PrintSoFar(error, $"Interrupted.{(options.RunId is null ? "" : " The same command resumes the run.")}");
            return interruption.ExitCode;
        }
        catch (Exception error) when (IsExplained(error))
        {
            var hasAnswer = double.IsFinite(Optimizer.ResultOf(error)?.Value ?? double.NaN);
            if (hasAnswer)
            {
                PrintSoFar(error, "Stopped by an error.");
            }

            throw new UsageException(
                error is not BrokenCommandException ? Printable.Of(error.Message)
                : options.RunId is null ? error.Message
                : $"{error.Message}\nThe run has stored these points as failed.{(hasAnswer ? "" : " Once the command is mended, choose another --run-id.")}"
            );
        }

        void PrintSoFar(Exception error, string message)
        {
            if (Optimizer.ResultOf(error) is { } soFar)
            {
                Print(soFar with { Message = message });
            }
        }

        void Print(Result result)
        {
            result.Warnings.Select(Printable.Of).Except(remarks).ToList().ForEach(errors.WriteLine);
            given.InvocationConfiguration.Output.WriteLine(
                given.GetValue(json) ? ResultText.Json(file, result) : ResultText.Plain(file, result)
            );
        }
    }

    /// <summary>The client refuses an address with an ArgumentException, and too many outputs with an InvalidOperationException.</summary>
    private static bool IsExplained(Exception error) =>
        error
            is BrokenCommandException
                or UsageException
                or RpcException
                or ArgumentException
                or InvalidOperationException;

    private string[] CommandIn(ParseResult given) =>
        given.GetValue(program) is [not "", ..] command
            ? command
            : throw new UsageException(
                "Name the program after --, as in: rmpss run problem.toml -- ./simulate {water}"
            );

    private double? TimeoutIn(ParseResult given) =>
        given.GetValue(timeout) is var seconds && seconds is null or (> 0 and <= LongestTimeout)
            ? seconds
            : throw new UsageException(
                $"--timeout must be above 0 and at most {LongestTimeout:N0} seconds, not {seconds}."
            );

    /// <summary>A flag takes the place of what the file says.</summary>
    private (ProblemFile File, List<string> Remarks) FileIn(ParseResult given)
    {
        var file = ProblemReader.Read(given.GetRequiredValue(problem), given.GetValue(earlier) is not null);
        var results = (given.GetValue(earlier) ?? file.Earlier) is { } path
            ? ResultsReader.ReadIfThere(path, file, given.GetValue(sheet))
            : null;
        var amended = file with
        {
            Problem = file.Problem with
            {
                MaxEvals = given.GetValue(maxEvals) ?? file.Problem.MaxEvals,
                MaxSeconds = given.GetValue(maxSeconds) ?? file.Problem.MaxSeconds,
                Target = given.GetValue(target) ?? file.Problem.Target,
                Seed = given.GetValue(seed) ?? file.Problem.Seed,
                Earlier = results?.Earlier,
            },
        };
        return (amended, results?.Remarks ?? []);
    }

    private RunOptions OptionsIn(ParseResult given, RunDisplay display) =>
        new()
        {
            Server = given.GetValue(link.Server),
            CaFile = given.GetValue(link.CaFile),
            Words = new(
                link.CaFile.Name,
                Token: "in RMPSS_TOKEN",
                SoFar: "",
                Resume: $"give the same command with {runId.Name}"
            ),
            RunId = given.GetValue(runId) is not "" and var name
                ? name
                : throw new UsageException("--run-id cannot be empty."),
            Workers =
                (given.GetValue(workers) ?? 1) is var count && count is >= 1 and <= MostWorkers
                    ? count
                    : throw new UsageException($"--workers must be from 1 to {MostWorkers}, not {count}."),
            Callback = soFar =>
            {
                display.Show(soFar);
                return false;
            },
        };
}
