using Rmpss.Numerics;
using Rmpss.Protocol;
using Rmpss.Server.Storage;

namespace Rmpss.Server.Runs;

/// <summary>
/// Brings a new solver to where a stored run stands. The journal holds no state of any search: the search runs
/// again and is given the stored values, for as long as it asks for the very points that were stored.
/// </summary>
internal sealed class Replay(Journal journal, Opening opening, RunClock clock, Cores.Share cores)
{
    /// <summary>The client's evaluations that the journal has not been seen to have.</summary>
    private readonly Dictionary<UInt128, StoredEvaluation> unsaved = opening
        .UnsavedEvaluations(journal.Saved.Width)
        .DistinctBy(evaluation => PointKeys.Digest(evaluation.Point))
        .ToDictionary(evaluation => PointKeys.Digest(evaluation.Point));

    /// <summary>Whether the search could not be followed, and begins anew.</summary>
    public bool HasRestarted { get; private set; }

    /// <summary>The result, if the run has nothing left to search.</summary>
    public Result? Result { get; private set; }

    /// <param name="fresh">A solver of the problem that has not been used.</param>
    /// <param name="cancellationToken">Ends the call.</param>
    public async ValueTask<Solver> Run(Solver fresh, CancellationToken cancellationToken)
    {
        if (journal.Run.Status is not (V1.Status.Unspecified or V1.Status.Cancelled))
        {
            await Recall(fresh);
            Result = fresh.Result.WithEnding(journal.Saved.Result);
            return fresh;
        }

        var solver = journal.Saved.RestartBatch == 0 ? fresh : Restarted();
        var follows = await FollowJournal(solver, cancellationToken) && await FollowUnsaved(solver, cancellationToken);
        foreach (var stray in unsaved.Values.OrderBy(evaluation => evaluation.Batch))
        {
            journal.Draft.Add(stray);
        }

        await journal.Flush();
        if (follows)
        {
            return solver;
        }

        // A smaller budget or an easier target ends the search early. A later call can still follow it further.
        if (solver.Result.Status != Status.Running || journal.Saved.Evaluations > opening.Problem.MaxEvals)
        {
            Result = await EndEarly(solver.Result, cancellationToken);
            return solver;
        }

        journal.Draft.Change(summary =>
            (summary.RestartBatch, summary.RestartPoint) = (summary.LastBatch, summary.BestPoint)
        );
        await journal.Flush();
        HasRestarted = true;
        return await Recall(Restarted());
    }

    private Solver Restarted() =>
        opening.NewSolver(clock, journal.Saved.RestartPoint is { IsEmpty: false } best ? [.. Wire.Unpack(best)] : null);

    private async ValueTask<Solver> Recall(Solver solver)
    {
        foreach (var evaluation in journal.Evaluations)
        {
            await cores.GiveWay();
            solver.Recall(evaluation.Batch, evaluation.Point, evaluation.Value);
        }

        return solver;
    }

    /// <summary>The whole history, with the reason why the search ended before the end of it.</summary>
    private async ValueTask<Result> EndEarly(Result early, CancellationToken cancellationToken)
    {
        var whole = await Recall(opening.NewSolver(clock));
        if (early.Status is Status.Running or Status.MaxEvals)
        {
            await cores.Ask(whole, cancellationToken);
            return whole.Result;
        }

        return whole.Result with
        {
            Status = early.Status,
            Success = early.Success,
            Message = early.Message,
        };
    }

    private async ValueTask<bool> FollowJournal(Solver solver, CancellationToken cancellationToken)
    {
        var (point, asked) = (new double[journal.Saved.Width], new double[journal.Saved.Width]);
        var (restartBatch, follows) = (journal.Saved.RestartBatch, true);
        foreach (var evaluation in journal.Evaluations.TakeWhile(_ => follows || unsaved.Count > 0))
        {
            await cores.GiveWay();
            evaluation.Chunk.CopyTo(evaluation.Offset, point);
            if (unsaved.Count > 0)
            {
                unsaved.Remove(PointKeys.Digest(point));
            }

            if (evaluation.Batch <= restartBatch)
            {
                solver.Recall(evaluation.Batch, point, evaluation.Value);
            }
            else if (follows = follows && IsAskedFor(evaluation, await cores.Ask(solver, cancellationToken)))
            {
                solver.Tell([evaluation.Value], evaluation.Index);
            }
        }

        return follows;

        bool IsAskedFor(StoredEvaluation stored, Batch? batch)
        {
            if (batch?.Id != stored.Batch || stored.Index >= batch.Count || batch.ValueAt(stored.Index) is not null)
            {
                return false;
            }

            batch.CopyTo(stored.Index, asked);
            return asked.AsSpan().SequenceEqual(point);
        }
    }

    /// <summary>By point and not by index, since the lost call may have had only a part of its first batch.</summary>
    private async ValueTask<bool> FollowUnsaved(Solver solver, CancellationToken cancellationToken)
    {
        while (unsaved.Count > 0 && await cores.Ask(solver, cancellationToken) is { } batch)
        {
            for (var i = 0; i < batch.Count && unsaved.Count > 0; i++)
            {
                if (batch.ValueAt(i) is null && unsaved.Remove(PointKeys.Digest(batch[i]), out var evaluation))
                {
                    solver.Tell([evaluation.Value], i);
                    journal.Draft.Add(batch, i, 1);
                }
            }

            journal.Draft.LetGoOfBatch();
            if (batch.Missing > 0)
            {
                break;
            }
        }

        return unsaved.Count == 0;
    }
}
