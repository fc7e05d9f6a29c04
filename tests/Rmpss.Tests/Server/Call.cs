using Grpc.Core;
using Rmpss.Protocol;

namespace Rmpss.Tests.Server;

/// <summary>A Solve call made with the generated stub alone, free to break the protocol.</summary>
internal sealed class Call(ServerProcess server, Metadata? headers = null) : IDisposable
{
    private readonly AsyncDuplexStreamingCall<V1.SolveRequest, V1.SolveResponse> call =
        new V1.SolverService.SolverServiceClient(server.Channel).Solve(headers, DateTime.UtcNow.AddMinutes(2));

    public List<V1.SolveResponse> Received { get; } = [];

    /// <summary>The points that <see cref="Answer"/> evaluated, but for the check.</summary>
    public List<double[]> Evaluated { get; } = [];

    /// <summary>All that <see cref="Answer"/> evaluated, as a reconnecting client would bring it.</summary>
    public List<V1.Unsaved> Kept { get; } = [];

    public int Checks { get; private set; }

    public V1.Started Started => Received[0].Started;

    public IEnumerable<string> Warnings => Received.SelectMany(response => response.Warnings);

    /// <summary>What two calls must share to have had the same result.</summary>
    public string Outcome =>
        $"{Received[^1].Result} {Received[^1].Progress.Evaluations} {Received[^1].Progress.Batches} "
        + string.Concat(Received.SelectMany(response => response.Progress?.Improvements ?? []));

    public static Task<Call> Begin(ServerProcess server, Problem problem, string runId = "") =>
        Begin(server, problem, new V1.Session { RunId = runId, CompactBatches = runId != "" });

    public static async Task<Call> Begin(ServerProcess server, Problem problem, V1.Session session)
    {
        var call = new Call(server);
        try
        {
            await call.Send(
                new V1.SolveRequest { Problem = ProblemEncoder.Encode(problem, Goal.Minimize), Session = session }
            );
        }
        catch (RpcException)
        {
            // A refusal can come before the problem is written. The next read reports it.
        }

        return call;
    }

    /// <summary>A whole call.</summary>
    public static async Task<Call> Solve(
        ServerProcess server,
        Problem problem,
        string runId,
        Func<double[], double> function
    )
    {
        using var call = await Begin(server, problem, runId);
        await call.Answer(function);
        return call;
    }

    public async Task<Call> Reconnect(ServerProcess to, Problem problem, params IReadOnlyList<V1.Unsaved> unsaved)
    {
        var session = new V1.Session
        {
            RunId = Started.RunId,
            ReconnectToken = Started.ReconnectToken,
            UnsavedCount = unsaved.Count,
        };
        var next = await Begin(to, problem, session);
        foreach (var message in unsaved)
        {
            await next.Send(new V1.SolveRequest { Unsaved = message });
        }

        return next;
    }

    /// <summary>
    /// Answers each chunk, by default from its last point to its first, so that a call cut short leaves a gap. It stops after
    /// <paramref name="most"/> values, once they are saved, or at the result.
    /// </summary>
    public Task Answer(Func<double[], double> function, int most = int.MaxValue, bool backwards = true) =>
        AnswerWith(point => new() { Values_ = { function(point) } }, most, backwards);

    /// <summary>The same for a function with outputs, whose objective is "cost".</summary>
    public Task AnswerOutputs(
        Func<double[], Dictionary<string, double>> function,
        int most = int.MaxValue,
        bool backwards = true
    ) =>
        AnswerWith(
            point =>
            {
                var outputs = function(point);
                return new() { Values_ = { outputs["cost"] }, Outputs = OutputRows.Encode(outputs) };
            },
            most,
            backwards
        );

    public Task Send(V1.SolveRequest request) => call.RequestStream.WriteAsync(request);

    public Task Send(long batch, int first, params IEnumerable<double> values) =>
        Send(
            new V1.SolveRequest
            {
                Values = new()
                {
                    BatchId = batch,
                    FirstIndex = first,
                    Values_ = { values },
                },
            }
        );

    /// <summary>Sends one value, and waits until it is saved.</summary>
    public async Task Confirm(long batch, int index, double value)
    {
        var values = new V1.Values
        {
            BatchId = batch,
            FirstIndex = index,
            Values_ = { value },
            Confirm = true,
        };
        await Send(new V1.SolveRequest { Values = values });
        await Next(response => response.Confirmation);
    }

    public Task Close() => call.RequestStream.CompleteAsync();

    /// <summary>The next chunk, or null when the call has ended well.</summary>
    public Task<V1.Batch?> NextChunk() => Next(response => response.Batch);

    public async Task<V1.SolveResponse> End()
    {
        while (await NextChunk() is not null) { }

        return Received[^1];
    }

    public async Task AssertFails(StatusCode code, string reason, string words)
    {
        var error = await Assert.ThrowsAsync<RpcException>(End);
        Assert.Equal((code, $"ERROR_REASON_{reason}"), (error.StatusCode, error.Trailers.GetValue("rmpss-reason")));
        Assert.Contains(words, error.Status.Detail, StringComparison.Ordinal);
    }

    public void Dispose() => call.Dispose();

    private async Task AnswerWith(Func<double[], V1.Values> evaluate, int most, bool backwards)
    {
        while (await NextChunk() is { } chunk)
        {
            var points = new ChunkPoints(chunk, Started.Start.Count);
            Kept.Add(new() { Chunk = chunk });
            foreach (var i in Enumerable.Range(0, points.Count).OrderBy(i => backwards ? -i : i))
            {
                Checks += chunk.Id == 0 ? 1 : 0;
                Evaluated.AddRange(chunk.Id == 0 ? [] : [points[i]]);
                var values = evaluate(points[i]);
                (values.BatchId, values.FirstIndex) = (chunk.Id, chunk.FirstIndex + i);
                values.Confirm = Evaluated.Count == most;
                Kept[^1].Values.Add(values);
                await Send(new V1.SolveRequest { Values = values });
                if (values.Confirm)
                {
                    await Next(response => response.Confirmation);
                    return;
                }
            }
        }
    }

    private async Task<T?> Next<T>(Func<V1.SolveResponse, T?> kind)
        where T : class
    {
        while (await call.ResponseStream.MoveNext())
        {
            if (call.ResponseStream.Current.KeepAlive is not null)
            {
                continue;
            }

            Received.Add(call.ResponseStream.Current);
            if (kind(Received[^1]) is { } found)
            {
                return found;
            }
        }

        return null;
    }
}
