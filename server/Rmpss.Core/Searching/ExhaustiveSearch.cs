namespace Rmpss.Searching;

/// <summary>
/// Tries every point of a finite space that the budget covers, and leaves any other space to a search. That search goes
/// first in a finite space too, so that the best point comes early if the run is cut short or has a target.
/// </summary>
internal sealed class ExhaustiveSearch(RunContext run, Func<RunContext, ISearch> choose) : ISearch
{
    private const int MostWithoutBudget = 5000;

    /// <summary>The list is tried once it has at most AtOnce + PerSpent · (evaluations so far) points. Tuned.</summary>
    private const int AtOnce = 30,
        PerSpent = 4;

    private ISearch search = choose(run);
    private bool isListing;

    public IReadOnlyList<Evaluation> Front { get; private set; } = [];

    public bool HasSettledAt(double value) => search.HasSettledAt(value);

    public void Conclude()
    {
        search.Conclude();
        Front = isListing && run.Pareto is { } pareto ? pareto.FrontOf(run.FeasibleRows) : search.Front;
    }

    public async Routine<Ending> Run(double[] start)
    {
        var oracle = run.Oracle;
        var most = Math.Min(run.Budget.Total ?? MostWithoutBudget, Capacity.EvaluationsKept(run.Domain.Width));
        if (run.Domain.ListPoints((int)most) is not { } points)
        {
            return await search.Run(start);
        }

        var nested = new NestedSearch(run, choose, start);
        search = nested.Search;
        await nested.RunWhile(() => points.Count > AtOnce + PerSpent * oracle.Spent);

        isListing = true;
        using var credit = oracle.As("enumeration");
        await oracle.Evaluate([start, .. points]);
        return EndingAfter(points.Count);
    }

    public static Ending EndingAfter(int count) =>
        new(
            Status.Exhausted,
            count == 1
                ? "The space has only one point, so the answer is exact."
                : $"Tried all {count} points of the space, so the answer is exact."
        );
}
