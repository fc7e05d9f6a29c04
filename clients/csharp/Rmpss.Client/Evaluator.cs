using System.Diagnostics;

namespace Rmpss.Client;

/// <summary>Calls the function, and starts no evaluation once the target is reached or the time is up.</summary>
internal sealed class Evaluator(Objective objective, Problem problem, Goal goal, int workers)
{
    private readonly long began = Stopwatch.GetTimestamp();
    private volatile bool reachedTarget,
        hasValue;

    public bool IsOutOfTime =>
        problem.MaxSeconds is { } most && hasValue && Stopwatch.GetElapsedTime(began).TotalSeconds >= most;

    private bool IsDone => reachedTarget || IsOutOfTime;

    /// <summary>Fills in each value as it arrives, so that an exception loses none.</summary>
    public async ValueTask EvaluateAsync(Chunk chunk, double?[] values, CancellationToken cancellationToken)
    {
        if (objective.OfPoints is { } vectorized)
        {
            cancellationToken.ThrowIfCancellationRequested();
            EvaluateAtOnce(vectorized, chunk, values);
        }
        else if (workers == 1)
        {
            for (var i = 0; i < chunk.Count; i++)
            {
                await EvaluateOneAsync(i).ConfigureAwait(false);
            }
        }
        else
        {
            // The loop's own token is ignored: one failure should not cancel the evaluations in flight.
            var parallel = new ParallelOptions { MaxDegreeOfParallelism = workers };
            await Parallel.ForAsync(0, chunk.Count, parallel, (i, _) => EvaluateOneAsync(i)).ConfigureAwait(false);
        }

        async ValueTask EvaluateOneAsync(int index)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (!IsDone)
            {
                values[index] = Note(
                    await objective.OfPoint!(chunk.Point(index), cancellationToken).ConfigureAwait(false)
                );
            }
        }
    }

    private void EvaluateAtOnce(Func<double[][], IReadOnlyList<double>> function, Chunk chunk, double?[] values)
    {
        if (IsDone)
        {
            return;
        }

        var all = function([.. Enumerable.Range(0, chunk.Count).Select(chunk.Point)]);
        if (all?.Count != chunk.Count)
        {
            throw new InvalidOperationException(
                $"A vectorized function must return one value per point, but it returned {all?.Count ?? 0} for {chunk.Count} points."
            );
        }

        for (var i = 0; i < all.Count; i++)
        {
            values[i] = Note(all[i]);
        }
    }

    private double Note(double value)
    {
        hasValue = true;
        if (double.IsFinite(value) && (goal == Goal.Maximize ? value >= problem.Target : value <= problem.Target))
        {
            reachedTarget = true;
        }

        return value;
    }
}
