using Google.Protobuf;
using Rmpss.Protocol;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Runs;

/// <summary>
/// Brings a new solver to where a stored run stands. The journal holds no state of any search: the search runs
/// again and is given the stored values, for as long as it asks for the very points that were stored.
/// </summary>
internal sealed class Replay(Journal journal, Opening opening, OutputReader reader, RunClock clock, Cores.Share cores)
{
    private readonly UnsavedEvaluations unsaved = new(opening, journal.Saved.Width, reader);

    /// <summary>Whether the search could not be followed, and begins anew.</summary>
    public bool HasRestarted { get; private set; }

    /// <summary>The result, if the run has nothing left to search.</summary>
    public Result? Result { get; private set; }

    private bool IsBudgetSpent => journal.Saved.Evaluations >= opening.Problem.MaxEvals;

    /// <summary>A run that was cancelled before this call is still followed, to put its late values in their places.</summary>
    private CancellationToken Interrupted => journal.Run.Status == V1.Status.Cancelled ? default : journal.Interrupted;

    /// <param name="fresh">A solver of the problem that has not been used.</param>
    /// <param name="cancellationToken">Ends the call.</param>
    public async ValueTask<Solver> Run(Solver fresh, CancellationToken cancellationToken)
    {
        if (journal.Run.Status is not (V1.Status.Unspecified or V1.Status.Cancelled))
        {
            await Recall(fresh);
            Result = (journal.Saved.Answer?.Into(fresh.Result) ?? fresh.Result).WithEnding(
                journal.Saved.Result,
                opening.Message.Objective
            );
            return fresh;
        }

        var solver = SolverToFollow() ?? fresh;
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, Interrupted);
        var follows = await FollowJournal(solver, ending.Token) && await FollowUnsaved(solver, ending.Token);
        foreach (var stray in unsaved.Left)
        {
            journal.Draft.Add(stray);
        }

        await journal.Flush();
        if (follows)
        {
            return solver;
        }

        if (Interrupted.IsCancellationRequested)
        {
            return await Recall(opening.NewSolver(clock));
        }

        // A smaller budget or an easier target ends the search early. A later call can still follow it further.
        if (HasEnded(solver.Result.Status) || IsBudgetSpent)
        {
            Result = await EndEarly(solver.Result, cancellationToken);
            return solver;
        }

        journal.Draft.Change(summary =>
            (summary.RestartBatch, summary.RestartPoint) = (summary.LastBatch, summary.Best?.Point ?? ByteString.Empty)
        );
        await journal.Flush();
        HasRestarted = true;
        return await Recall(SolverToFollow() ?? opening.NewSolver(clock));
    }

    /// <summary>Under noise, later values may have taken back a target that the estimate once reached.</summary>
    private bool HasEnded(Status status) =>
        status == Status.Target
            ? journal.Saved.Best is { IsInfeasible: false } best
                && journal.Saved.Sense.Reaches(best.Value, opening.Problem.Target)
            : status != Status.Running;

    /// <summary>A solver with the start and the past budgets of the stored search, if it needs either.</summary>
    private Solver? SolverToFollow()
    {
        var (pastBudgets, start) = journal.Draft.Read(summary => (summary.PastBudgets, summary.RestartPoint));
        return pastBudgets is [] && start.IsEmpty
            ? null
            : opening.NewSolver(clock, pastBudgets, start.IsEmpty ? null : [.. Wire.Unpack(start)]);
    }

    private async ValueTask<Solver> Recall(Solver solver)
    {
        foreach (var evaluation in journal.Evaluations)
        {
            await cores.GiveWay();
            solver.Recall(evaluation.Batch, evaluation.Point, evaluation.Value, evaluation.Outputs);
        }

        return solver;
    }

    /// <summary>The whole history, with the reason why the search ended before the end of it.</summary>
    private async ValueTask<Result> EndEarly(Result early, CancellationToken cancellationToken)
    {
        var whole = await Recall(opening.NewSolver(clock));
        if (early.Status is Status.Running or Status.MaxEvals || early.Status == Status.Infeasible && IsBudgetSpent)
        {
            await cores.Ask(whole, cancellationToken);
            early = whole.Result;
        }

        // An estimate made afresh would differ a little from the one that the search came to.
        var result = journal.Saved is { IsNoisy: true, Answer: { } estimate }
            ? estimate.Into(whole.Result)
            : whole.Result;
        return result with { Status = early.Status, Success = early.Success, Message = early.Message };
    }

    /// <summary>Null also once the run is cancelled or lost, when there is no point in searching further.</summary>
    private async ValueTask<Batch?> Ask(Solver solver, CancellationToken cancellationToken)
    {
        try
        {
            return await cores.Ask(solver, cancellationToken);
        }
        catch (OperationCanceledException) when (Interrupted.IsCancellationRequested)
        {
            return null;
        }
    }

    private async ValueTask<bool> FollowJournal(Solver solver, CancellationToken cancellationToken)
    {
        var (point, asked) = (new double[journal.Saved.Width], new double[journal.Saved.Width]);
        var (restartBatch, follows) = (journal.Saved.RestartBatch, true);
        foreach (var evaluation in journal.Evaluations.TakeWhile(_ => follows || !unsaved.IsEmpty))
        {
            await cores.GiveWay();
            evaluation.Chunk.CopyTo(evaluation.Offset, point);
            unsaved.Take(evaluation.Batch, evaluation.Index, point);
            if (evaluation.Batch <= restartBatch)
            {
                solver.Recall(evaluation.Batch, point, evaluation.Value, evaluation.Outputs);
            }
            else if (follows = follows && IsAskedFor(evaluation, await Ask(solver, cancellationToken)))
            {
                evaluation.TellTo(solver, evaluation.Index);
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

    private async ValueTask<bool> FollowUnsaved(Solver solver, CancellationToken cancellationToken)
    {
        while (!unsaved.IsEmpty && await Ask(solver, cancellationToken) is { } batch)
        {
            for (var i = 0; i < batch.Count && !unsaved.IsEmpty; i++)
            {
                if (batch.ValueAt(i) is null && unsaved.Take(batch.Id, i, batch[i]) is { } evaluation)
                {
                    evaluation.TellTo(solver, i);
                    journal.Draft.Add(batch, i, 1);
                }
            }

            journal.Draft.LetGoOfBatch();
            if (batch.Missing > 0)
            {
                break;
            }
        }

        return unsaved.IsEmpty;
    }
}
