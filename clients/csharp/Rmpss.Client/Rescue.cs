using System.Collections.Immutable;
using Rmpss.Trials;

namespace Rmpss.Client;

/// <summary>
/// The result to hand over if the run ends in an exception: the last one reported, and the values of the
/// current batch, which a lost server would never report.
/// </summary>
internal sealed class Rescue(Problem problem, Goal goal, IRun run, Sheet sheet)
{
    private readonly Sense sense = new(goal);
    private readonly Scorer scorer = new(new(goal), OutputBounds.Of(problem));
    private readonly List<Evaluation> unseen = [];
    private Result reported = run.Result;
    private Result? booked;
    private bool isSheetBooked = true;

    public static Result StoppedBy(Exception error, Result soFar) =>
        soFar with
        {
            Status = Status.Stopped,
            Success = false,
            Message = $"Stopped by {error.GetType().Name}.",
        };

    /// <summary>Takes the run's result, which has all the values so far.</summary>
    public void CatchUp()
    {
        (reported, booked, isSheetBooked) = (run.Result, null, true);
        unseen.Clear();
    }

    /// <summary>Clears the sheet for another chunk, without losing what it held.</summary>
    public void TurnTo(Chunk chunk)
    {
        Book();
        sheet.Begin(chunk);
        isSheetBooked = chunk.IsCheck;
    }

    public Result ResultAfter(Exception error)
    {
        Book();
        var result =
            booked?.Evaluations > run.Result.Evaluations
                ? booked with
                {
                    Evaluated = [.. reported.Evaluated, .. unseen],
                }
                : run.Result;
        return StoppedBy(error, result);
    }

    private void Book()
    {
        if (isSheetBooked || !sheet.HasValues)
        {
            return;
        }

        var (result, chunk) = (booked ?? reported, sheet.Chunk);
        var (count, room) = (result.Evaluations, Capacity.EvaluationsKept(chunk.Width) - reported.Evaluated.Count);
        for (var i = 0; i < chunk.Count; i++)
        {
            if (sheet.ValueAt(i) is { } value)
            {
                result = Rank(result, ++count, value, i);
                if (unseen.Count < room)
                {
                    unseen.Add(new(chunk.NewPoint(i), value) { Outputs = sheet.OutputsAt(i) });
                }
            }
        }

        (booked, isSheetBooked) = (result with { Evaluations = count, Batches = chunk.BatchId }, true);
    }

    /// <summary>This side's only ranking, for a value that the run has not seen.</summary>
    private Result Rank(Result result, long evaluation, double value, int index)
    {
        var outputs = sheet.OutputsAt(index);
        if (!scorer.Improves(value, outputs, result.History is [.., var last] ? last.Value : double.NaN))
        {
            return result;
        }

        var point = sheet.Chunk.NewPoint(index);
        result = result with { History = result.History.ToImmutableList().Add(new(evaluation, value, point)) };

        // A lucky value must not displace an estimate.
        var isNoisy = problem.Noise is not null;
        return (!result.IsFeasible || sense.IsBetter(value, result.Value)) && (!isNoisy || double.IsNaN(reported.Value))
            ? result with
            {
                X = point,
                Value = value,
                ValueError = isNoisy ? double.NaN : 0,
                Outputs = outputs,
                IsFeasible = true,
            }
            : result;
    }
}
