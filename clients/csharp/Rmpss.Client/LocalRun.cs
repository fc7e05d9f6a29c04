using Rmpss.Protocol;

namespace Rmpss.Client;

/// <summary>A run on the core, in this process.</summary>
internal sealed class LocalRun(Problem problem, Goal goal, CancellationToken cancellationToken) : IRun
{
    private readonly Solver solver = new(problem, goal, TimeProvider.System);

    public Result Result => solver.Result;

    public ValueTask<Chunk?> NextAsync()
    {
        if (solver.Ask(cancellationToken) is not { } batch)
        {
            return default;
        }

        // The server's chunks, so that a vectorised function gets the same calls here and never a huge one.
        var first = batch.Count - batch.Missing;
        return new(
            new Chunk(batch.Id, first, Math.Min(batch.Missing, Wire.PointsPerChunk(batch.Width)), i => batch[first + i])
        );
    }

    public ValueTask TellAsync(Chunk chunk, int offset, ReadOnlyMemory<double> values)
    {
        solver.Tell(values.Span, chunk.FirstIndex + offset);
        return default;
    }

    public ValueTask StopAsync(bool outOfTime)
    {
        solver.Stop(outOfTime);
        return default;
    }

    public void Dispose() { }
}
