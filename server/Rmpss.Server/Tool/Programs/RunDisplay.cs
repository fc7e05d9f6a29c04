using Rmpss.Server.Tool.ProblemFiles;
using Spectre.Console;

namespace Rmpss.Server.Tool.Programs;

/// <summary>What a run shows on standard error: remarks and, on a terminal, a progress bar under them.</summary>
/// <param name="most">The number of points at which the bar is full, if that is known.</param>
/// <param name="errors">Standard error.</param>
internal sealed class RunDisplay(long? most, TextWriter errors)
{
    private readonly Lock guard = new();
    private (IAnsiConsole Console, ProgressTask Task)? bar;
    private long done,
        failed;
    private string best = "";

    public async Task<Result> During(Func<Task<Result>> run, bool isTerminal)
    {
        var console = isTerminal
            ? AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(errors), Interactive = InteractionSupport.Yes })
            : null;
        if (console is not { Profile.Capabilities.Ansi: true })
        {
            return await run();
        }

        return await console
            .Progress()
            .AutoClear(true)
            .Columns(new ProgressBarColumn { Width = 20 }, new ElapsedTimeColumn(), new TaskDescriptionColumn())
            .StartAsync(progress =>
            {
                var task = progress.AddTask("starting", maxValue: most ?? long.MaxValue);
                bar = (console, task.IsIndeterminate(most is null));
                return run();
            });
    }

    public void Say(string remark)
    {
        lock (guard)
        {
            if (bar is var (console, _))
            {
                console.WriteLine(remark);
            }
            else
            {
                errors.WriteLine(remark);
            }
        }
    }

    public void Count(bool hasFailed)
    {
        lock (guard)
        {
            (done, failed) = (done + 1, failed + (hasFailed ? 1 : 0));
            Draw();
        }
    }

    /// <summary>The result's count includes what a resumed run had stored.</summary>
    public void Show(Result soFar)
    {
        lock (guard)
        {
            done = soFar.Evaluations;
            best =
                !double.IsFinite(soFar.Value) ? ""
                : soFar.IsFeasible ? $", best {Wording.Estimate(soFar.Value, soFar.ValueError)}"
                : ", none within subject_to";
            Draw();
        }
    }

    private void Draw()
    {
        if (bar is var (_, task))
        {
            task.Value = done;
            task.Description =
                $"{done}{(most is null ? " done" : $" of {most}")}{(failed > 0 ? $", {failed} failed" : "")}{best}";
        }
    }
}
