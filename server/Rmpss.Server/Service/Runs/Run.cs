using Rmpss.Server.Service.Storage;
using Rmpss.Server.Service.Watching;
using Rmpss.Trials;

namespace Rmpss.Server.Service.Runs;

/// <summary>Takes a run from where its journal stands to its result.</summary>
internal sealed class Run(
    Opening opening,
    Journal? journal,
    RunClock clock,
    Cores.Share cores,
    CallWatch watch,
    Footprint footprint
)
{
    private const string RestartWarning =
        "This build of the server, or this budget, would choose other points than the stored run did. "
        + "The run keeps all of its evaluations, and goes on from the best one.";

    /// <param name="solver">A solver of the problem that has not been used.</param>
    /// <param name="converse">Starts the conversation, once the journal has all that the client brought.</param>
    /// <param name="cancellationToken">Ends the call.</param>
    public async Task<Result> Complete(
        Solver solver,
        Func<OutputReader, Conversation> converse,
        CancellationToken cancellationToken
    )
    {
        var beginning = solver.Result;
        var reader = new OutputReader(OutputBounds.Of(opening.Problem), journal?.Saved.OutputNames ?? []);
        var replay = journal is { Run.Epoch: > 1 } ? new Replay(journal, opening, reader, clock, cores) : null;
        if (replay is not null)
        {
            solver = await cores.Run(() => replay.Run(solver, cancellationToken));
        }

        var (conversation, stored) = (converse(reader), replay?.Result);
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
            var stop = await CheckFunction(conversation, stored, solver, ending.Token);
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
            journal?.Finish(result) ?? Task.CompletedTask,
            conversation.Sending.WaitAsync(cancellationToken)
        );
        if (conversation.FunctionHasChanged)
        {
            result = result with { Message = $"{result.Message} {FunctionCheck.Caveat}" };
        }

        await conversation.Responder.SendResult(result).WaitAsync(cancellationToken);
        return result;
    }

    private async Task<V1.Stop?> CheckFunction(
        Conversation conversation,
        Result? stored,
        Solver solver,
        CancellationToken token
    )
    {
        if (journal is null || !opening.AllowsCheck)
        {
            return null;
        }

        var soFar = stored ?? SoFar(solver);
        return FunctionCheck.Choose(soFar, journal) is { } check ? await conversation.Check(check, soFar, token) : null;
    }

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
            var soFar = SoFar(solver);
            footprint.CheckStored(journal?.Saved.StoredBytes ?? 0);
            footprint.Cover(soFar.Evaluations + batch.Missing, conversation.OutputCount);
            await conversation.Exchange(solver, new(batch), soFar, opening.Session.CompactBatches, token);
        }
    }

    /// <summary>
    /// The solver looks at the time and the target between batches, and a run may resume within one. Under noise, no
    /// single value reaches a target.
    /// </summary>
    private bool HasNothingLeftToDo() =>
        journal?.Saved is { Evaluations: > 0 } saved
        && (
            clock.Seconds >= opening.Problem.MaxSeconds
            || !saved.IsNoisy && saved.Sense.Reaches(saved.BestValue, opening.Problem.Target)
        );

    /// <summary>
    /// Gives the journal the solver's result, and returns that with the stored values of the batch that a resumed run
    /// is in the middle of.
    /// </summary>
    private Result SoFar(Solver solver)
    {
        var result = solver.Result;
        journal?.Adopt(result);
        if (journal?.Saved is not { } saved || saved.Evaluations <= result.Evaluations)
        {
            return result;
        }

        result = result with { Evaluations = saved.Evaluations };
        return journal.Draft.Read(summary => summary.Best)?.Into(result) ?? result;
    }
}
