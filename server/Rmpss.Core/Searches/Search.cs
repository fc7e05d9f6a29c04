using Rmpss.Running;
using Rmpss.Searches.Adaptive;
using Rmpss.Searches.Adaptive.Discrete;
using Rmpss.Searches.Published;
using Rmpss.Spaces;

namespace Rmpss.Searches;

internal static class Search
{
    /// <exception cref="InvalidProblemException">
    /// The method's settings are bad, or it cannot search this space.
    /// </exception>
    public static ISearch For(Problem problem, Domain domain, Oracle oracle)
    {
        var terrain = new Terrain(domain.Region, oracle, new(problem.Seed), new());
        var budget = problem.MaxEvals ?? (problem.MaxSeconds < double.PositiveInfinity ? long.MaxValue : null);
        ISearch search =
            problem.Method is RmpssMethod settings ? new RmpssSearch(settings, domain, oracle)
            : domain.IsDiscrete ? new DiscreteSearch(domain, terrain, budget)
            : new AdaptiveSearch(terrain, isBudgeted: budget is not null);
        return !domain.IsDiscrete && domain.ListPoints(most: 1024) is { } points
            ? new Enumeration(points, oracle)
            : search;
    }
}
