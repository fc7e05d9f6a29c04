namespace Rmpss.Searching;

/// <summary>A search within a search. Its questions are passed on one at a time, so it can be paused or given up.</summary>
internal sealed class NestedSearch
{
    private readonly Oracle outer;
    private readonly Oracle relay;
    private readonly Lazy<Routine<Ending>> course;

    public NestedSearch(RunContext run, Func<RunContext, ISearch> choose, double[] start)
    {
        outer = run.Oracle;
        relay = new(run.Table, () => outer.Best);
        Search = choose(run with { Oracle = relay });
        course = new(() => Search.Run(start));
    }

    public ISearch Search { get; }

    /// <summary>Passes one question on, and returns the search's ending once it has one.</summary>
    public async Routine<Ending?> Step()
    {
        if (!course.Value.IsCompleted)
        {
            using var credit = outer.As(relay.Strategy);
            relay.Answer(await outer.Evaluate(relay.Question));
        }

        return course.Value.IsCompleted ? course.Value.GetResult() : null;
    }

    /// <summary>Steps on for as long as a condition holds. Null if the search had not ended by then.</summary>
    public async Routine<Ending?> RunWhile(Func<bool> goesOn)
    {
        Ending? ending = null;
        while (ending is null && goesOn())
        {
            ending = await Step();
        }

        return ending;
    }
}
