using Rmpss.Running.Windowed;
using Rmpss.Searches;
using Rmpss.Searches.Adaptive;
using Rmpss.Searches.Adaptive.Discrete;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Constrained;
using Rmpss.Searches.Modelled;
using Rmpss.Searches.Published;

namespace Rmpss.Running;

/// <summary>Chooses the search for a problem. The first line that fits wins.</summary>
internal static class Search
{
    /// <summary>A continuous space with no more points than this is listed, and not searched.</summary>
    private const int MostListed = 1024;

    /// <exception cref="InvalidProblemException">
    /// The method's settings are bad, or it cannot search this space.
    /// </exception>
    public static ISearch For(SearchContext context) =>
        context.Window is { } window ? new WindowedSearch(context, window, ForBounded) : ForBounded(context);

    /// <summary>The most rows that the search's models can come to hold.</summary>
    public static int MostModelled(SearchContext context) =>
        context.Problem switch
        {
            { Noise: not null } => Advisor.MostSitesInRun,
            { Frontier: not null } or { Method: RmpssMethod } => 0,
            _ => new HandOver(context).MostRows(Advisor.MostSitesInRun),
        };

    private static ISearch ForBounded(SearchContext context)
    {
        var (problem, domain, oracle) = (context.Problem, context.Domain, context.Oracle);
        var terrain = new Terrain(domain.Region, oracle, context.Rng, new());

        // Its settings are checked even where it is not needed.
        var published = problem.Method is RmpssMethod settings ? new RmpssSearch(settings, domain, oracle) : null;
        return problem switch
        {
            { Noise: not null } => new NoisySearch(context),
            { Frontier: not null } => new FrontierSearch(context),
            _ when !domain.IsDiscrete && domain.ListPoints(MostListed) is { } points => new Enumeration(points, oracle),
            _ when published is not null => published,
            _ when context.Demands is { HasBounds: true } => new ScarceSearch(context, new ConstrainedSearch(context)),
            _ when domain.IsDiscrete => new ScarceSearch(context, new DiscreteSearch(domain, terrain, context.Budget)),
            _ => new ScarceSearch(context, new AdaptiveSearch(terrain, context.Budget, context.Origin)),
        };
    }
}
