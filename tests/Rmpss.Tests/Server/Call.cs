using Grpc.Core;
using Rmpss.Protocol;

namespace Rmpss.Tests.Server;

/// <summary>A Solve call made with the generated stub alone, free to break the protocol.</summary>
internal sealed class Call(ServerProcess server) : IDisposable
{
    private readonly AsyncDuplexStreamingCall<V1.SolveRequest, V1.SolveResponse> call =
        new V1.SolverService.SolverServiceClient(server.Channel).Solve(deadline: DateTime.UtcNow.AddMinutes(2));

    public List<V1.SolveResponse> Received { get; } = [];

    public static async Task<Call> Begin(ServerProcess server, Problem problem)
    {
        var call = new Call(server);
        await call.Send(new V1.SolveRequest { Problem = ProblemEncoder.Encode(problem, Goal.Minimize) });
        return call;
    }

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

    public Task Close() => call.RequestStream.CompleteAsync();

    /// <summary>The next chunk, or null when the call has ended well.</summary>
    public async Task<V1.Batch?> NextChunk()
    {
        while (await call.ResponseStream.MoveNext())
        {
            Received.Add(call.ResponseStream.Current);
            if (Received[^1].Batch is { } chunk)
            {
                return chunk;
            }
        }

        return null;
    }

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
}
