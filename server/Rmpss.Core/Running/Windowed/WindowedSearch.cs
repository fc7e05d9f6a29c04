using Rmpss.Searching;
using Rmpss.Spaces.Windows;
using Rmpss.Trials;

namespace Rmpss.Running.Windowed;

/// <summary>
/// Searches a wide or unbounded space through a window, which grows while the answer presses on a wall. An exact answer
/// that has come to rest is then reviewed: from beyond the walls, and from closer up.
/// </summary>
/// <param name="run">The run's, in its first window.</param>
/// <param name="first">That window.</param>
/// <param name="choose">Makes the search for a bounded space.</param>
internal sealed class WindowedSearch(RunContext run, Window first, Func<RunContext, ISearch> choose) : ISearch
{
    /// <summary>
    /// A wall moves once the answer has been at it for this many evaluations per direction. That lets other numbers
    /// reach theirs, and a step that overshot come back.
    /// </summary>
    private const int PressPerDirection = 2;

    /// <summary>A number that is really zero would look better from ever closer.</summary>
    private const int MostCloserLooks = 2;

    /// <summary>Objectives below this are about to overflow, which would pass for the edge of a region that fails.</summary>
    private const double Abyss = -1e290;

    private WindowStage stage = new(run, first, run.Domain, run.Budget, choose);
    private WindowStage? paused;
    private UncertainScore? widenedAt;
    private UncertainScore? reviewedAt;
    private bool hasSeenWhole;

    public Estimate? Estimate => stage.Search.Estimate;

    public IReadOnlyList<Evaluation> Front => stage.Search.Front;

    public IEnumerable<string> Caveats => stage.Search.Caveats;

    private double[] Best => Estimate?.X ?? run.Incumbent.Best.X;

    private IEnumerable<double[]> Answers => Front.Select(row => row.X).Append(Best);

    private UncertainScore Now => UncertainScore.Of(run, Estimate);

    private bool IsReviewed => run.Problem is { Noise: null, Frontier: null };

    /// <summary>Where the last move of a wall gained only by rounding, the answer is one of many that are as good.</summary>
    private bool IsPressing =>
        Front.Any(row => stage.Window.IsAtWall(row.X))
        || stage.Window.IsAtWall(Best)
            && (Now.WithSlack(run, stage.Window).Beats(widenedAt) || !stage.Window.Holds(Best));

    private bool IsOverflowing => Now.Score.Objective < Abyss && stage.Window.IsOpen;

    private bool IsLost => IsOverflowing || Answers.Any(stage.Window.IsPastHorizon);

    private string? Runaway =>
        IsOverflowing
            ? $"the value reached {Text.Number(run.Sense.Unsigned(Now.Score.Objective), 3)}"
            : Answers.Select(stage.Window.Runaway).FirstOrDefault(sign => sign is not null);

    public bool HasSettledAt(double value) =>
        Runaway is null
        && (paused?.Search.HasSettledAt(value) == true || stage.Search.HasSettledAt(value) && !IsPressing);

    public void Conclude() => stage.Search.Conclude();

    public async Routine<Ending> Run(double[] start)
    {
        try
        {
            return await SearchAndReview();
        }
        catch (InvalidProblemException refusal)
        {
            return new(Status.Stalled, $"The search could not go on at the scale of this point. {refusal.Message}");
        }
    }

    private async Routine<Ending> SearchAndReview()
    {
        while (true)
        {
            var ending = await Follow(reviewedAt);
            if (IsReviewed && !IsLost && Now.Beats(reviewedAt))
            {
                if (await LookBeyond())
                {
                    Begin(stage.Window.Widened([Best]), run.Budget);
                    continue;
                }

                var closer = await LookCloser();
                ending = ending is null ? null : closer ?? ending;
                reviewedAt = Now;
            }

            if (Runaway is { } sign && (IsLost || ending is not null))
            {
                return new(
                    Status.Stalled,
                    $"The function seems to improve without end: {sign}. Check its sign, or give bounds. If the answer is really that large, give a start (x0) of its size."
                );
            }

            if (ending is not null)
            {
                return ending.Status == Status.Exhausted && stage.Window.Walls.Any()
                    ? new(
                        Status.Converged,
                        "Converged: no point near this one is better, but the space is too wide to try them all."
                    )
                    : ending;
            }
        }
    }

    /// <summary>
    /// Searches on, moving walls, until the search ends or runs away. One that would use up a budget is paused instead,
    /// once it rests on something better than a score.
    /// </summary>
    private async Routine<Ending?> Follow(UncertainScore? toBeat)
    {
        var freeAt = run.Oracle.Spent;
        while (true)
        {
            var ending = await stage.Step();

            if (ending is not null && run.Problem.Frontier is not null)
            {
                Conclude();
            }

            var isAtRest = ending is not null || IsReviewed && Now.Beats(toBeat) && stage.CanPause;
            var isDue = run.Oracle.Spent - freeAt >= PressPerDirection * run.Directions;
            if (IsLost || isAtRest && !IsPressing)
            {
                return ending;
            }

            if (isAtRest || isDue && IsPressing)
            {
                widenedAt = Now;
                Begin(stage.Window.Widened(Answers), stage.Budget);
            }

            freeAt = isDue || !stage.Window.IsAtWall(Best) ? run.Oracle.Spent : freeAt;
        }
    }

    /// <summary>Returns whether it found something better, or anything outside the window.</summary>
    private async Routine<bool> LookBeyond()
    {
        var before = Now;
        var window = stage.Window;
        if (await ScaleProbes.Inwards(run, window) || await ScaleProbes.Outwards(run, window))
        {
            return true;
        }

        // The user may mean finite bounds, with better basins far from the start.
        if (!hasSeenWhole && !run.HasBounds && window.Whole() is { } whole)
        {
            hasSeenWhole = true;
            await Detour(whole, Budget.None);
            return Now.Beats(before) || !window.Holds(Best);
        }

        return !window.Holds(Best);
    }

    /// <summary>Returns the ending of the last search that gained, if one did and it ended.</summary>
    private async Routine<Ending?> LookCloser()
    {
        var window = stage.Window;
        Ending? last = null;
        for (var look = 0; look < MostCloserLooks && window.CloserTo(Best) is { } closer; look++)
        {
            var before = Now;
            (var ending, window) = await Detour(closer, run.Budget);
            if (!Now.Beats(before))
            {
                break;
            }

            last = ending;
        }

        return last;
    }

    /// <summary>Pauses the main search for one in another window, and returns how and where that ended.</summary>
    private async Routine<(Ending?, Window)> Detour(Window window, Budget budget)
    {
        paused = stage;
        Begin(window, budget);
        var found = (await Follow(toBeat: null), stage.Window);
        stage = paused;
        paused = null;
        return found;
    }

    private void Begin(Window window, Budget budget) =>
        stage = new(run, window, window.Open(Best, run.Domain), budget, choose);
}
