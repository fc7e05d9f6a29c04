using Rmpss.Designers;
using Rmpss.Global;
using Rmpss.Published;
using Rmpss.Running.Windowed;
using Rmpss.Searching;
using Rmpss.Sensitivity;

namespace Rmpss.Running;

/// <summary>Chooses the search for a problem. The first line that fits wins.</summary>
internal static class Search
{
    /// <exception cref="InvalidProblemException">The method's options are bad, or it cannot search this space.</exception>
    public static ISearch For(RunContext run) =>
        run.Problem.Explains ? new ShadowPricing(run)
        : run.Problem.RangesWithin is { } within ? new Profiling(run, within)
        : run.Window is { } window ? new WindowedSearch(run, window, ForBounded)
        : ForBounded(run);

    private static ISearch ForBounded(RunContext run) =>
        run.Problem switch
        {
            { Noise: not null } => new NoisySearch(run),
            { Frontier: not null } => new ScheduledSearch(
                run,
                new ExhaustiveSearch(run, own => new FrontierSearch(own))
            ),
            { Method: RmpssMethod method } => new ExhaustiveSearch(run, own => new RmpssSearch(method, own)),
            { Method: LocalMethod method } => new ExhaustiveSearch(run, own => SingleDescent.For(own, method)),
            _ when run.HasBounds => new ScheduledSearch(run, new ExhaustiveSearch(run, own => new MultistartSqp(own))),
            _ => new ScheduledSearch(run, new ExhaustiveSearch(run, AdaptiveSearch.For)),
        };
}
