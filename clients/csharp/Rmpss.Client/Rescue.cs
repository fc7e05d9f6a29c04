using System.Collections.Immutable;

namespace Rmpss.Client;

/// <summary>
/// The result to hand over if the run ends in an exception: the last one reported, and the values of the
/// current batch, which a lost server would never report.
/// </summary>
internal sealed class Rescue(Goal goal, Result start)
{
    private Result known = start;
    private long reportedEvaluations;
    private (Chunk Chunk, double?[] Values)? unbooked;

    /// <summary>Takes a newer result from the run. False if it has no new values.</summary>
    public bool CatchUp(Result soFar)
    {
        var isNews = soFar.Evaluations > reportedEvaluations;
        (known, reportedEvaluations, unbooked) = (soFar, soFar.Evaluations, null);
        return isNews;
    }

    /// <summary>Returns the place for a chunk's values.</summary>
    public double?[] Track(Chunk chunk)
    {
        // Only a batch of many chunks is booked early, to let go of their points.
        Book();
        unbooked = (chunk, new double?[chunk.Count]);
        return unbooked.Value.Values;
    }

    public Result ResultAfter(Exception error)
    {
        Book();
        return known with { Status = Status.Stopped, Success = false, Message = $"Stopped by {error.GetType().Name}." };
    }

    private void Book()
    {
        if (unbooked is var (chunk, values))
        {
            foreach (var (index, value) in values.Index().Where(entry => entry.Item is not null))
            {
                known = known with { Evaluations = known.Evaluations + 1, Batches = chunk.BatchId };
                if (
                    double.IsFinite(value!.Value)
                    && !(goal == Goal.Maximize ? value <= known.Value : value >= known.Value)
                )
                {
                    var best = new Improvement(known.Evaluations, value.Value, chunk.Point(index));
                    known = known with
                    {
                        X = best.X!,
                        Value = best.Value,
                        History = known.History.ToImmutableList().Add(best),
                    };
                }
            }
        }

        unbooked = null;
    }
}
