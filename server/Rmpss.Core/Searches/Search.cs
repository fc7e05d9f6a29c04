using Rmpss.Searches.Adaptive;
using Rmpss.Searches.Adaptive.Discrete;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Published;

namespace Rmpss.Searches;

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
        return !domain.IsDiscrete && domain.ListPoints(most: 1024) is { } points
            ? new Enumeration(points, oracle)
            : search;
    }
}
