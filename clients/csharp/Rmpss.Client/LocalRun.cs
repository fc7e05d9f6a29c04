namespace Rmpss.Client;

/// <summary>A run on the core, in this process. Each batch is one chunk.</summary>
internal sealed class LocalRun(Problem problem, Goal goal) : IRun
{
    private readonly Solver solver = new(problem, goal, TimeProvider.System);

    public Result Result => solver.Result;

    public double SecondsUsed => 0;

    public bool WantsValuesEarly => false;

    public ValueTask<Chunk?> NextAsync(CancellationToken cancellationToken) =>
        new(
            solver.Ask(cancellationToken) is { } batch
                ? new Chunk(batch.Id, 0, batch.Count, batch.Width, batch.CopyTo)
                : null
        );

    public void Tell(int offset, ReadOnlySpan<double> values, IReadOnlyDictionary<string, double>[]? outputs)
    {
        if (outputs is null)
        {
            solver.Tell(values, offset);
        }
        else
        {
            solver.TellOutputs(outputs, offset);
        }
    }

    public ValueTask<bool> WantsMoreAsync(CancellationToken cancellationToken) => new(true);

    public void Stop(bool outOfTime) => solver.Stop(outOfTime);

    public ValueTask LeaveAsync() => default;

    public void Dispose() { }
}
