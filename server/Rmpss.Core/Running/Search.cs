using Rmpss.Searches;
using Rmpss.Searches.Adaptive;
using Rmpss.Searches.Adaptive.Discrete;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Modelled;
using Rmpss.Searches.Published;

namespace Rmpss.Running;

internal static class Search
{
    /// <exception cref="InvalidProblemException">
    /// The method's settings are bad, or it cannot search this space.
    /// </exception>
    public static ISearch For(SearchContext context)
    {
        var (domain, oracle) = (context.Domain, context.Oracle);
        var terrain = new Terrain(domain.Region, oracle, context.Rng, new());
        ISearch search =
            context.Problem.Method is RmpssMethod settings ? new RmpssSearch(settings, domain, oracle)
            : domain.IsDiscrete ? new DiscreteSearch(domain, terrain, context.Budget)
            : new AdaptiveSearch(terrain, context.Budget);
        if (context.Problem.Noise is not null) { return new NoisySearch(context); }
        search = search is RmpssSearch ? search : new ScarceSearch(context, search);
        return !domain.IsDiscrete && domain.ListPoints(most: 1024) is { } points
            ? new Enumeration(points, oracle)
            : search;
    }
}
