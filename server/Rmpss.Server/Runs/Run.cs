using Rmpss.Protocol;
using Rmpss.Server.Storage;
using Rmpss.Server.Watching;

namespace Rmpss.Server.Runs;

/// <summary>Takes a run from where its journal stands to its result.</summary>
internal sealed class Run(
    Opening opening,
    Journal? journal,
    RunClock clock,
    Cores.Share cores,
    RunWatch watch,
    double mostGigabytes
)
{
    private const string RestartWarning =
        "This build of the server, or this budget, would choose other points than the stored run did. "
        + "The run keeps all of its evaluations, and goes on from the best one.";

    /// <param name="solver">A solver of the problem that has not been used.</param>
    /// <param name="converse">Starts the conversation, once the journal has all that the client brought.</param>
    /// <param name="cancellationToken">Ends the call.</param>
    public async Task<Result> Complete(Solver solver, Func<Conversation> converse, CancellationToken cancellationToken)
    {
        var beginning = solver.Result;
        var replay = journal is { Run.Epoch: > 1 } ? new Replay(journal, opening, clock, cores) : null;
        if (replay is not null)
        {
            solver = await cores.Run(() => replay.Run(solver, cancellationToken));
        }

        var (conversation, stored) = (converse(), replay?.Result);
        if (replay?.HasRestarted == true)
        {
            conversation.Responder.Warn(RestartWarning);
        }

        await conversation.Responder.SendStarted(opening, beginning, journal);
        if (opening.Session.SendStored && journal is not null)
        {
            await conversation.Responder.SendStored(journal, cancellationToken);
        }

        using var ending = CancellationTokenSource.CreateLinkedTokenSource(
            cancellationToken,
            journal?.Interrupted ?? default
        );
        try
        {
            var stop = await CheckFunction(conversation, stored ?? SoFar(solver), ending.Token);
            if (stored is null)
            {
                await Search(solver, conversation, stop, ending.Token);
            }
        }
        catch (OperationCanceledException) when (journal is not null && !cancellationToken.IsCancellationRequested)
        {
            solver.Cancel();
        }
        catch
        {
            // Kestrel reuses a finished call's stream, so a write that outlived this call would break another.
            await conversation
                .Sending.WaitAsync(cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }

        var result = stored ?? solver.Result;
        await Task.WhenAll(
            journal?.Finish(result.Ending()) ?? Task.CompletedTask,
            conversation.Sending.WaitAsync(cancellationToken)
        );
        if (conversation.FunctionHasChanged)
        {
            result = result with { Message = $"{result.Message} {FunctionCheck.Caveat}" };
        }

        await conversation.Responder.SendResult(result).WaitAsync(cancellationToken);
        return result;
    }

    private async Task<V1.Stop?> CheckFunction(Conversation conversation, Result soFar, CancellationToken token) =>
        journal is not null && opening.AllowsCheck && FunctionCheck.Choose(soFar.History, journal) is { } check
            ? await conversation.Check(check, soFar, token)
            : null;

    private async Task Search(Solver solver, Conversation conversation, V1.Stop? stop, CancellationToken token)
    {
        clock.Start(journal?.Saved.Seconds ?? 0);
        if (journal?.IsCancelled == true)
        {
            solver.Cancel();
        }
        else if (stop is not null || HasNothingLeftToDo())
        {
            solver.Stop(stop?.OutOfTime ?? true);
        }

        watch.Follow(solver);
        var ask = () => cores.Ask(solver, token);
        while (await cores.Run(ask) is { } batch)
        {
            Footprint.CheckStored(journal?.Saved.StoredBytes ?? 0, mostGigabytes);
            var soFar = batch.Missing == batch.Count ? solver.Result : SoFar(solver);
            await conversation.Exchange(solver, new(batch), soFar, opening.Session.CompactBatches, token);
        }
    }

    /// <summary>The solver looks at the time and the target between batches, and a run may resume within one.</summary>
    private bool HasNothingLeftToDo() =>
        journal?.Saved is { Evaluations: > 0, BestValue: var best }
        && (
            clock.Seconds >= opening.Problem.MaxSeconds
            || journal.Saved.Ranking.Reaches(best ?? double.NaN, opening.Problem.Target)
        );

    /// <summary>The solver's result, with the stored values of the batch that a resumed run is in the middle of.</summary>
    private Result SoFar(Solver solver)
    {
        var result = solver.Result;
        if (journal?.Saved is not { } saved || saved.Evaluations <= result.Evaluations)
        {
            return result;
        }

        result = result with { Evaluations = saved.Evaluations };
        return saved.BestValue is { } best && best != result.Value
            ? result with
            {
                X = [.. Wire.Unpack(saved.BestPoint)],
                Value = best,
            }
            : result;
    }
}
