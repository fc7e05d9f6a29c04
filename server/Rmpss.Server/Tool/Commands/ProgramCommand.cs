using System.CommandLine;
using Rmpss.Client.Studies;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Programs;

namespace Rmpss.Server.Tool.Commands;

/// <summary>What <c>run</c> and <c>work</c> share: the C# client, with a program as its function.</summary>
internal abstract class ProgramCommand(ClientFlags client)
{
    private const int MostWorkers = 1000;

    private readonly ProblemFlags problem = new();
    private readonly Argument<string[]> program = new("command")
    {
        Description =
            "After --, the program and its arguments, in which {name} stands for a number of the point. Its last line of output is a number, or a JSON object of outputs.",
        Arity = ArgumentArity.ZeroOrMore,
        Validators = { Flags.RefuseFlag },
    };
    private readonly Option<double?> maxSeconds = Flags.Number<double>(
            "--max-seconds",
            "SECONDS",
            "Start no point after this long."
        ),
        timeout = Flags.Number<double>("--timeout", "SECONDS", "End and fail a point that takes longer.");
    private readonly Option<int?> workers = Flags.Number<int>(
        "--workers",
        "N",
        "How many copies of the program may run at once; 1 by default."
    );
    private readonly Option<bool> json = new("--json") { Description = "Print the result as JSON." };

    /// <summary>What the user calls the thing that stores the values.</summary>
    protected abstract string Noun { get; }

    /// <summary>The command up to its program, as an example.</summary>
    protected abstract string Example { get; }

    protected Command Build(string name, string description)
    {
        var command = problem.NewCommand(name, description);
        command.Add(program);
        Array.ForEach<Option>([maxSeconds, workers, timeout, .. client.All, json], command.Add);
        command.SetAction((given, _) => Run(given));
        return command;
    }

    protected abstract Task<Result> Search(
        ProblemFile file,
        Objective objective,
        RunOptions options,
        CancellationToken interruption
    );

    /// <summary>How many points this process will evaluate at most, if that is known.</summary>
    protected abstract long? ShareOf(Problem whole);

    /// <summary>Sentences on where an interruption leaves things.</summary>
    protected abstract string AfterInterruption(RunOptions options);

    private async Task<int> Run(ParseResult given)
    {
        var (command, errors) = (CommandIn(given), given.InvocationConfiguration.Error);
        var (file, remarks) = FileIn(given);
        remarks.ForEach(errors.WriteLine);
        var display = new RunDisplay(ShareOf(file.Problem), errors);
        var options = OptionsIn(given, display);
        using var launcher = new Launcher(command[0], options.Workers);
        var simulation = new Simulation(file, command, launcher, TimeoutIn(given), display);
        simulation.Doubts.ToList().ForEach(errors.WriteLine);
        using var interruption = new Interruption();
        try
        {
            var result = await display.During(
                () => Search(file, simulation.Objective, options, interruption.Token),
                isTerminal: errors == Console.Error && !Console.IsErrorRedirected
            );
            Print(result);

            // A worker may have done its part of a study that has no answer yet.
            return result.Status == Status.Running || double.IsFinite(result.Value) && result.IsFeasible ? 0 : 1;
        }
        catch (OperationCanceledException error) when (interruption.Token.IsCancellationRequested)
        {
            PrintSoFar(error, AfterInterruption(options));
            return error is UntoldException
                ? throw new UsageException(Printable.Of(error.Message))
                : interruption.ExitCode;
        }
        catch (Exception error)
            when (error is BrokenCommandException or UsageException || ClientFlags.IsExplained(error))
        {
            var hasAnswer = double.IsFinite(Optimizer.ResultOf(error)?.Value ?? double.NaN);
            if (hasAnswer)
            {
                PrintSoFar(error, "Stopped by an error.");
            }

            throw new UsageException(
                error is not BrokenCommandException ? Printable.Of(error.Message)
                : options.RunId is null ? error.Message
                : $"{error.Message}\nThe {Noun} has stored these points as failed.{(hasAnswer ? "" : " Once the command is mended, choose another --run-id.")}"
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

    private string[] CommandIn(ParseResult given) =>
        given.GetValue(program) is [not "", ..] command
            ? command
            : throw new UsageException($"Name the program after --, as in: {Example} -- ./simulate {{water}}");

    private double? TimeoutIn(ParseResult given) =>
        given.GetValue(timeout) is var seconds && seconds is null or (> 0 and <= WorkTerms.LongestWait)
            ? seconds
            : throw new UsageException(
                $"--timeout must be above 0 and at most {WorkTerms.LongestWait:N0} seconds, not {seconds}."
            );

    private (ProblemFile File, List<string> Remarks) FileIn(ParseResult given)
    {
        var (file, remarks) = problem.FileIn(given);
        var seconds = given.GetValue(maxSeconds) ?? file.Problem.MaxSeconds;
        return (file with { Problem = file.Problem with { MaxSeconds = seconds } }, remarks);
    }

    private RunOptions OptionsIn(ParseResult given, RunDisplay display) =>
        client.OptionsIn(given) with
        {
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
