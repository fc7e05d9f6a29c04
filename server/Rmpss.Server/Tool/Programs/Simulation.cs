using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Programs;

/// <summary>The user's command as a function. Workers may call it at once.</summary>
/// <param name="file">The problem.</param>
/// <param name="command">The program and its arguments.</param>
/// <param name="launcher">Starts that program.</param>
/// <param name="timeout">The seconds that one point may take.</param>
/// <param name="display">Is told of every point.</param>
internal sealed class Simulation(
    ProblemFile file,
    string[] command,
    Launcher launcher,
    double? timeout,
    RunDisplay display
)
{
    /// <summary>Enough that a program which fails on half of the space is seldom taken for a broken one.</summary>
    public const int FailuresToGiveUp = 8;

    private const int ErrorLinesShown = 20;

    /// <summary>A terminal's Ctrl-C reaches the program too, which may end of it just before this process hears.</summary>
    private static readonly TimeSpan TimeToHearInterruption = TimeSpan.FromMilliseconds(50);

    private readonly Placeholders arguments = launcher.Accept(new(command[1..], file.Variables));
    private readonly List<string?> firstFaults = [];

    public IEnumerable<string> Doubts => arguments.Doubts;

    public Objective Objective =>
        file.Problem.Objective is null
            ? Objective.From(
                async (x, interruption) => (await Evaluate(x, interruption))?[file.Outputs[0]] ?? double.NaN
            )
            : Objective.WithOutputs(Evaluate);

    /// <summary>Null if the point failed.</summary>
    private async Task<Dictionary<string, double>?> Evaluate(double[] x, CancellationToken interruption)
    {
        var input = PointJson.Line(PointJson.Of(file.Variables, x));
        var limit = timeout is { } seconds ? TimeSpan.FromSeconds(seconds) : Timeout.InfiniteTimeSpan;
        var child = await Child.Run(launcher, arguments.At(x), input, limit, interruption);
        var (outputs, fault) = Reply.Of(child, file, timeout);

        // An interrupted point has neither failed nor finished, and must not be stored as if it had.
        await Task.Delay(fault?.Kind is null ? TimeSpan.Zero : TimeToHearInterruption, interruption);
        if (fault is not null)
        {
            display.Say(
                $"Failed at {Wording.Point(file, x)}. {fault.Reason}{(child.Errors is [.., var last] ? $" Its standard error ends: {Printable.Quote(last.Trim())}" : "")}"
            );
        }

        display.Count(fault is not null);
        return IsHopeless(fault) ? throw GivingUp(fault!, child) : outputs;
    }

    private bool IsHopeless(Fault? fault)
    {
        lock (firstFaults)
        {
            if (firstFaults.Count == FailuresToGiveUp)
            {
                return false;
            }

            firstFaults.Add(fault?.Kind);
            return firstFaults.Count(kind => kind is not null && kind == fault?.Kind) == FailuresToGiveUp;
        }
    }

    private BrokenCommandException GivingUp(Fault fault, Child child) =>
        new(
            string.Join(
                "\n",
                [
                    $"{Printable.Quote(command[0])} failed its first {FailuresToGiveUp} points alike. {fault.Reason}",
                    child.Errors is []
                        ? "It wrote nothing to standard error."
                        : "Its standard error, at the last of them:",
                    .. child
                        .Errors.TakeLast(ErrorLinesShown)
                        .Select(line => $"  {Printable.Of(line.Replace("\t", "    "))}"),
                ]
            )
        );
}

/// <summary>The command fails at every point, so there is no use in going on.</summary>
internal sealed class BrokenCommandException(string message) : Exception(message);
