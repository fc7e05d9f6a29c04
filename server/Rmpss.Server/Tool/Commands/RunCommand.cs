using System.CommandLine;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss run</c>.</summary>
internal sealed class RunCommand()
    : ProgramCommand(new("Store the run under this name. The same command resumes it.", needsRunId: false))
{
    protected override string Noun => "run";

    protected override string Example => "rmpss run problem.toml";

    public static Command Create() => new RunCommand().Build("run", "Find the best point by running a program.");

    protected override Task<Result> Search(
        ProblemFile file,
        Objective objective,
        RunOptions options,
        CancellationToken interruption
    ) =>
        file.Goal == Goal.Maximize
            ? Optimizer.MaximizeAsync(objective, file.Problem, options, interruption)
            : Optimizer.MinimizeAsync(objective, file.Problem, options, interruption);

    protected override long? ShareOf(Problem whole) => whole.MaxEvals;

    protected override string AfterInterruption(RunOptions options) =>
        $"Interrupted.{(options.RunId is null ? "" : " The same command resumes the run.")}";
}
