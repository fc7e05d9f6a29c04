using Rmpss.Running;
using Rmpss.Searches.Adaptive;
using Rmpss.Searches.Published;
using Rmpss.Spaces;

namespace Rmpss.Searches;

internal static class Search
{
    public static ISearch For(Problem problem, Domain domain, Oracle oracle)
    {
        ISearch search = problem.Method switch
        {
            RmpssMethod settings => new RmpssSearch(settings, domain, oracle),
            _ => new AdaptiveSearch(new(domain.Region, oracle, new(problem.Seed), new()), isBudgeted: problem.MaxEvals is not null || problem.MaxSeconds < double.PositiveInfinity),
        };
        return domain.Region.Freedom == 0 ? new Enumeration([domain.Start], oracle) : search;
    }
}
