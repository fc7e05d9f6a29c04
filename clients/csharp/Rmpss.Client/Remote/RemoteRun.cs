using System.Diagnostics;
using Grpc.Core;
using Rmpss.Protocol;

namespace Rmpss.Client.Remote;

/// <summary>A run on a server, over as many calls as it takes. The contract's <c>Session</c> has the rules.</summary>
internal sealed class RemoteRun(Endpoint endpoint, V1.Problem problem, Patience patience, Call call) : IRun
{
    /// <summary>A confirmation comes after the batch's chunks, which must be held meanwhile.</summary>
    private const long MostBytesAhead = 64 << 20;

    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(0.25);
    private static readonly TimeSpan TimeToLeave = TimeSpan.FromSeconds(2);

    private readonly Tally tally = new(problem.Objective);
    private readonly Queue<V1.SolveResponse> inbox = [];
    private Backlog backlog = new();
    private V1.Started started = new();
    private Delivery delivery = new(0);
    private V1.Stop? stop;
    private bool isInTurn,
        awaitsConfirmation,
        hasFailed;
    private long heardAt;
    private int missing,
        unread;

    public Result Result => tally.Result;

    public double SecondsUsed { get; private set; }

    public bool WantsValuesEarly => true;

    private bool IsJournalled => started.RunId != "";

    private bool WantsValues => isInTurn && stop is null && !call.IsBroken;

    public static async Task<IRun> StartAsync(
        Endpoint endpoint,
        Problem problem,
        Goal goal,
        RunOptions options,
        CancellationToken cancellationToken
    )
    {
        var (message, patience) = (ProblemEncoder.Encode(problem, goal), new Patience(options.ReconnectTimeout));
        var run = new RemoteRun(
            endpoint,
            message,
            patience,
            await endpoint.CallAsync(cancellationToken).ConfigureAwait(false)
        );
        try
        {
            await run.BeginAsync(options.RunId ?? "", cancellationToken).ConfigureAwait(false);
            return run;
        }
        catch
        {
            run.Dispose();
            throw;
        }
    }

    public async ValueTask<Chunk?> NextAsync(CancellationToken cancellationToken)
    {
        while (Result.Status == Status.Running)
        {
            if (inbox.Count == 0 && !await ReadAsync(cancellationToken).ConfigureAwait(false))
            {
                await ReconnectAsync(call.Failure!, cancellationToken).ConfigureAwait(false);
                continue;
            }

            var response = inbox.Dequeue();
            tally.Apply(response);
            if (response.Batch is { } batch && WantsValues && Take(batch) is { } chunk)
            {
                return chunk;
            }
        }

        // Reading the trailers lets the server see a finished call and not an abandoned one.
        await call.ReceiveAsync(cancellationToken).ConfigureAwait(false);
        if (Result.Status == Status.Cancelled && !backlog.IsEmpty)
        {
            await HandInLateAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return null;
    }

    public void Tell(int offset, ReadOnlySpan<double> values, IReadOnlyDictionary<string, double>[]? outputs)
    {
        foreach (var (piece, message) in delivery.Answer(offset, values.ToArray(), outputs))
        {
            Send(piece, message);
        }
    }

    public async ValueTask<bool> WantsMoreAsync(CancellationToken cancellationToken)
    {
        while (awaitsConfirmation && WantsValues)
        {
            await ReadAsync(cancellationToken).ConfigureAwait(false);
        }

        return WantsValues;
    }

    public void Stop(bool outOfTime)
    {
        if (stop is null)
        {
            stop = new() { OutOfTime = outOfTime };
            SendStop();
        }
    }

    public async ValueTask LeaveAsync()
    {
        if (IsJournalled && !hasFailed)
        {
            Stop(outOfTime: false);
            using var limit = new CancellationTokenSource(TimeToLeave);
            await ((Task)NextAsync(limit.Token).AsTask()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    public void Dispose() => call.Dispose();

    private async ValueTask BeginAsync(string runId, CancellationToken cancellationToken)
    {
        SendProblem(runId);
        while (!isInTurn)
        {
            if (await ReadAsync(cancellationToken).ConfigureAwait(false))
            {
                tally.Apply(inbox.Dequeue());
            }
            else if (
                await patience.WeighAsync(call.Failure!, isFirst: true, cancellationToken).ConfigureAwait(false) is
                { } last
            )
            {
                throw Failures.AtStart(last, endpoint);
            }
            else
            {
                await CallAgainAsync(runId, cancellationToken).ConfigureAwait(false);
            }
        }

        SecondsUsed = started.SecondsUsed;
    }

    private async ValueTask ReconnectAsync(RpcException failure, CancellationToken cancellationToken)
    {
        isInTurn = false;
        var last =
            IsJournalled && Patience.MayPass(failure)
                ? await patience.WaitAsync(failure, cancellationToken).ConfigureAwait(false)
                : failure;
        if (last is not null)
        {
            hasFailed = true;
            throw Failures.InRun(last, endpoint, started.RunId);
        }

        await CallAgainAsync(started.RunId, cancellationToken).ConfigureAwait(false);
    }

    private async ValueTask CallAgainAsync(string runId, CancellationToken cancellationToken)
    {
        call.Dispose();
        call = await endpoint.CallAsync(cancellationToken).ConfigureAwait(false);
        SendProblem(runId);
    }

    /// <summary>Makes one brief try to add to a cancelled run the values that were under way. It stays cancelled.</summary>
    private async Task HandInLateAsync()
    {
        using var limit = new CancellationTokenSource(TimeToLeave);
        stop = new();
        await CallAgainAsync(started.RunId, limit.Token).ConfigureAwait(false);
        while (await ReadAsync(limit.Token).ConfigureAwait(false)) { }

        if (inbox.LastOrDefault()?.Result is not null)
        {
            inbox.ToList().ForEach(tally.Apply);
        }
    }

    /// <summary>The points to evaluate now. A batch of a set size is evaluated whole, so it waits for its last chunk.</summary>
    private Chunk? Take(V1.Batch chunk)
    {
        missing = chunk.FirstIndex == 0 ? chunk.Size : missing;
        delivery = chunk.FirstIndex > 0 && problem.HasBatchSize ? delivery : new(Result.X.Length);
        delivery.Add(chunk);
        return delivery.EndsBatch || !problem.HasBatchSize ? delivery.ToChunk() : null;
    }

    private void Send(Piece piece, V1.Values message)
    {
        missing -= message.Values_.Count;
        if (missing > 0 && !awaitsConfirmation && Stopwatch.GetElapsedTime(heardAt) > LongestSilence)
        {
            message.Confirm = awaitsConfirmation = (long)unread * Result.X.Length * sizeof(double) <= MostBytesAhead;
        }

        if (message.BatchId != 0)
        {
            tally.Note(piece, message);
            if (IsJournalled)
            {
                backlog.Add(piece.Message, message);
            }
        }

        patience.Renew();
        call.Send(new() { Values = message });
    }

    private void SendProblem(string runId)
    {
        var unsaved = backlog.ToMessages();
        var session = new V1.Session
        {
            RunId = runId,
            ReconnectToken = started.ReconnectToken,
            UnsavedCount = unsaved.Count,
            CompactBatches = true,
            KeepAlive = true,
            SendStored = tally.IsFresh && runId != "",
        };
        call.Send(new() { Problem = problem, Session = session });
        unsaved.ForEach(message => call.Send(new() { Unsaved = message }));
    }

    private void SendStop()
    {
        if (isInTurn && stop is not null)
        {
            call.Send(new() { Stop = stop });
        }
    }

    /// <summary>Puts the next response in the inbox. False if the call has failed.</summary>
    private async ValueTask<bool> ReadAsync(CancellationToken cancellationToken)
    {
        if (await call.ReceiveAsync(cancellationToken).ConfigureAwait(false) is not { } response)
        {
            return false;
        }

        if (response.Started?.Features is { } applied && Failures.Ignored(problem, applied, endpoint) is { } outdated)
        {
            hasFailed = true;
            throw outdated;
        }

        heardAt = Stopwatch.GetTimestamp();
        backlog.Forget(response.Saved);
        inbox.Enqueue(response);
        switch (response)
        {
            case { Started: { } news }:
                (started, backlog, isInTurn, awaitsConfirmation) = (news, new(), true, false);
                patience.NoteConnection();
                SendStop();
                break;
            case { Batch: { } batch }:
                unread = batch.Size - batch.FirstIndex - ChunkPoints.CountOf(batch, Result.X.Length);
                break;
            case { Confirmation: not null }:
                awaitsConfirmation = false;
                break;
            case { Result: not null }:
                isInTurn = false;
                break;
        }

        return true;
    }
}
