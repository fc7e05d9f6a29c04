using System.Diagnostics;
using Rmpss.Protocol;
using Rmpss.Trials;

namespace Rmpss.Client;

/// <summary>
/// Calls the function and tells the run its values. No evaluation starts once the target is reached, the time
/// is up, another has failed, or the run wants no more.
/// </summary>
internal sealed class Evaluator(Objective objective, Problem problem, Goal goal, int workers, IRun run, Sheet sheet)
    : IDisposable
{
    /// <summary>Values that took less than this in all are not worth a message of their own.</summary>
    private static readonly TimeSpan LongestHold = TimeSpan.FromMilliseconds(2);

    private readonly long began = Stopwatch.GetTimestamp();
    private readonly double? seconds = problem.MaxSeconds - run.SecondsUsed;
    private readonly Sense sense = new(goal);
    private readonly Scorer scorer = new(new(goal), OutputBounds.Of(problem));
    private readonly OutputCheck check = new(problem);

    /// <summary>Under noise one value may reach the target by luck, so the run waits for its estimate to.</summary>
    private readonly double? target = problem.Noise is null ? problem.Target : null;
    private readonly bool tellsEarly = run.WantsValuesEarly;
    private readonly double[]?[] buffers = new double[objective.IsVectorized ? 1 : workers][];
    private readonly SemaphoreSlim telling = new(1);
    private volatile bool reachedTarget,
        hasValue,
        isHalted;
    private int taken;

    /// <summary>However short the time, the first point of a run gets a value.</summary>
    public bool IsOutOfTime => seconds is { } most && hasValue && Stopwatch.GetElapsedTime(began).TotalSeconds >= most;

    public bool IsDone => reachedTarget || IsOutOfTime;

    public async ValueTask FillSheetAsync(CancellationToken cancellationToken)
    {
        (taken, isHalted) = (0, false);
        hasValue = hasValue || run.Result.Evaluations > 0;
        var hands = Math.Min(buffers.Length, sheet.Chunk.Count);
        if (hands == 1)
        {
            await WorkAsync(0, cancellationToken).ConfigureAwait(false);
        }
        else
        {
            await ShareAsync(hands, cancellationToken).ConfigureAwait(false);
        }

        await TellAsync(cancellationToken).ConfigureAwait(false);
    }

    public void Dispose() => telling.Dispose();

    // The loop's own token is ignored: one failure should not cancel the evaluations in flight.
    private Task ShareAsync(int hands, CancellationToken cancellationToken) =>
        Parallel.ForAsync(
            0,
            hands,
            new ParallelOptions { MaxDegreeOfParallelism = hands },
            (worker, _) => WorkAsync(worker, cancellationToken)
        );

    private async ValueTask WorkAsync(int worker, CancellationToken cancellationToken)
    {
        var chunk = sheet.Chunk;
        var stride = objective.IsVectorized ? problem.BatchSize ?? Wire.PointsPerChunk(chunk.Width) : 1;
        var point = buffers[worker] ??= new double[chunk.Width];
        var heldSince = Stopwatch.GetTimestamp();
        try
        {
            while (
                !isHalted && !IsDone && Interlocked.Add(ref taken, stride) - stride is var index && index < chunk.Count
            )
            {
                cancellationToken.ThrowIfCancellationRequested();
                if (objective.OfSpan is { } function)
                {
                    chunk.CopyTo(index, point);
                    Note(index, function(point));
                }
                else if (objective.OfArray is { } later)
                {
                    Note(index, await later(chunk.NewPoint(index), cancellationToken).ConfigureAwait(false));
                }
                else if (objective.OfPoints is { } together)
                {
                    EvaluateAtOnce(together, index, Math.Min(stride, chunk.Count - index), Note);
                }
                else if (objective.OutputsOfSpan is { } outputs)
                {
                    chunk.CopyTo(index, point);
                    Note(index, outputs(point));
                }
                else if (objective.OutputsOfArray is { } laterOutputs)
                {
                    Note(index, await laterOutputs(chunk.NewPoint(index), cancellationToken).ConfigureAwait(false));
                }
                else
                {
                    EvaluateAtOnce(objective.OutputsOfPoints!, index, Math.Min(stride, chunk.Count - index), Note);
                }

                if (tellsEarly && Stopwatch.GetElapsedTime(heldSince) > LongestHold)
                {
                    await TellAsync(cancellationToken).ConfigureAwait(false);
                    heldSince = Stopwatch.GetTimestamp();
                }
            }
        }
        catch
        {
            isHalted = true;
            throw;
        }
    }

    /// <summary>A point whose outputs are at fault costs none of the others that came with it.</summary>
    private void EvaluateAtOnce<T>(
        Func<double[][], IReadOnlyList<T>> function,
        int first,
        int count,
        Action<int, T> note
    )
    {
        var points = Enumerable.Range(first, count).Select(sheet.Chunk.NewPoint);
        var all = Objective.OnePerPoint(function([.. points]), count);
        InvalidOperationException? fault = null;
        for (var i = 0; i < count; i++)
        {
            try
            {
                note(first + i, all[i]);
            }
            catch (InvalidOperationException error)
            {
                fault ??= error;
            }
        }

        if (fault is not null)
        {
            throw fault;
        }
    }

    private void Note(int index, double value)
    {
        sheet.Write(index, value);
        Weigh(value);
    }

    private void Note(int index, IReadOnlyDictionary<string, double>? returned)
    {
        var (value, outputs) = check.Read(returned);
        sheet.Write(index, value, outputs);
        Weigh(scorer.Of(value, outputs).IsFeasible ? value : double.NaN);
    }

    private void Weigh(double value)
    {
        hasValue = true;
        if (sense.Reaches(value, target) && !sheet.Chunk.IsCheck)
        {
            reachedTarget = true;
        }
    }

    private async ValueTask TellAsync(CancellationToken cancellationToken)
    {
        // After a cancellation a value should still go out, while slower workers are waited for.
        await telling.WaitAsync(CancellationToken.None).ConfigureAwait(false);
        try
        {
            sheet.TellTo(run);
            if (!await run.WantsMoreAsync(cancellationToken).ConfigureAwait(false))
            {
                isHalted = true;
            }
        }
        finally
        {
            telling.Release();
        }
    }
}
