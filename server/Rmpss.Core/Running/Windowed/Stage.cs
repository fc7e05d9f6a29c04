using Rmpss.Searches;
using Rmpss.Spaces;
using Rmpss.Spaces.Windows;

namespace Rmpss.Running.Windowed;

/// <summary>One search in one window. Its questions are passed on one at a time, so it can be paused or given up.</summary>
internal sealed class Stage
{
    /// <summary>A search that never settles, as on a plateau, counts as at rest after this many idle evaluations per direction.</summary>
    private const int IdlePerDirection = 50;

    private readonly SearchContext context;
    private readonly Domain domain;
    private readonly Oracle relay;
    private readonly Routine<Ending> course;
    private (double Rank, long Spent) record = (double.NaN, 0);

    /// <param name="context">The run's.</param>
    /// <param name="window">Where to search.</param>
    /// <param name="domain">That window, with the start.</param>
    /// <param name="budget">What the search is to plan by.</param>
    /// <param name="choose">Makes the search.</param>
    public Stage(
        SearchContext context,
        Window window,
        Domain domain,
        Budget budget,
        Func<SearchContext, ISearch> choose
    )
    {
        (this.context, Window, this.domain, Budget) = (context, window, domain, budget);
        relay = new(context.Table, context.Incumbent);
        context.Enter(domain);
        context.Table.DropFollowers();
        Search = choose(context with { Oracle = relay, Budget = budget });
        course = Search.Run(domain.Start);
    }

    public Window Window { get; }

    public Budget Budget { get; }

    public ISearch Search { get; }

    public int Directions => domain.Region.Freedom + 1;

    /// <summary>Null until the search ends by itself.</summary>
    public Ending? Ending => course.IsCompleted ? course.GetResult() : null;

    /// <summary>Whether the search is at rest, and goes on only to use up its budget.</summary>
    public bool CanPause =>
        Budget.Total is not null
        && (Search.HasSettledAt(record.Rank) || relay.Spent - record.Spent >= IdlePerDirection * Directions);

    public async Routine<bool> Step()
    {
        context.Enter(domain);
        using var credit = context.Oracle.As(relay.Strategy);
        relay.Answer(await context.Oracle.Evaluate(relay.Question));
        var rank = context.Ranking.RankOf(context.Incumbent.Value);
        record = rank == record.Rank ? record : (rank, relay.Spent);
        return true;
    }
}
