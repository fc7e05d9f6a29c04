using System.CommandLine;
using Rmpss.Client.Studies;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss work</c>.</summary>
internal sealed class WorkCommand() : ProgramCommand(ClientFlags.OfStudy())
{
    protected override string Noun => "study";

    protected override string Example => "rmpss work problem.toml --run-id NAME";

    public static Command Create() =>
        new WorkCommand().Build("work", "Run a program on the trials of a study, which other workers may share.");

    /// <summary>The work itself needs no timeout, since the simulation ends a program that outlasts its own.</summary>
    protected override async Task<Result> Search(
        ProblemFile file,
        Objective objective,
        RunOptions options,
        CancellationToken interruption
    )
    {
        var seconds = file.Problem.MaxSeconds ?? double.PositiveInfinity;
        Require.That(seconds > 0, $"max_seconds must be positive, not {seconds}.");
        var terms = new WorkTerms(options.Workers) { MaxSeconds = seconds };
        var study = await Study.OpenAsync(options.RunId!, file.StudyProblem, file.Goal, options, interruption);
        return await new Work(study, objective, terms, interruption).RunAsync();
    }

    protected override long? ShareOf(Problem whole) => null;

    protected override string AfterInterruption(RunOptions options) =>
        "Interrupted. The same command joins the study again.";
}
