using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Spaces.Windows;

namespace Rmpss.Running.Windowed;

/// <summary>One search in one window, which can be paused or given up.</summary>
internal sealed class WindowStage
{
    /// <summary>A search that never settles, as on a plateau, counts as at rest after this many idle evaluations per direction.</summary>
    private const int IdlePerDirection = 50;

    private readonly RunContext run;
    private readonly Domain domain;
    private readonly NestedSearch nested;
    private (double Value, long Spent) record = (double.NaN, 0);

    /// <summary>The domain is the window's, with the start. The budget is what the search is to plan by.</summary>
    public WindowStage(RunContext run, Window window, Domain domain, Budget budget, Func<RunContext, ISearch> choose)
    {
        this.run = run;
        this.domain = domain;
        Window = window;
        Budget = budget;
        run.Enter(domain);
        run.Table.DropFollowers();
        nested = new(run with { Budget = budget }, choose, domain.Start);
    }

    public Window Window { get; }

    public Budget Budget { get; }

    public ISearch Search => nested.Search;

    /// <summary>Whether the search is at rest, and goes on only to use up its budget.</summary>
    public bool CanPause =>
        Budget.Total is not null
        && (Search.HasSettledAt(record.Value) || run.Oracle.Spent - record.Spent >= IdlePerDirection * run.Directions);

    /// <inheritdoc cref="NestedSearch.Step"/>
    public async Routine<Ending?> Step()
    {
        run.Enter(domain);
        var ending = await nested.Step();
        var best = run.Incumbent.Score.Objective;
        record = best == record.Value ? record : (best, run.Oracle.Spent);
        return ending;
    }
}
