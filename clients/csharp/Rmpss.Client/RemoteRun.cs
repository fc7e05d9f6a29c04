using System.Collections.Immutable;
using Grpc.Core;
using Grpc.Net.Client;
using Rmpss.Protocol;

namespace Rmpss.Client;

/// <summary>A run on a server, over one <c>Solve</c> stream.</summary>
internal sealed class RemoteRun : IRun
{
    private readonly GrpcChannel channel;
    private readonly AsyncDuplexStreamingCall<V1.SolveRequest, V1.SolveResponse> call;
    private ImmutableList<Improvement> history = [];

    private RemoteRun(string server, CancellationToken cancellationToken)
    {
        var address = Uri.TryCreate(
            server.Contains("://") ? server : $"http://{server}",
            UriKind.Absolute,
            out var parsed
        )
            ? parsed
            : throw new ArgumentException($"The server must be 'host:port' or 'https://host:port', not '{server}'.");
        channel = GrpcChannel.ForAddress(
            address,
            new()
            {
                HttpHandler = new SocketsHttpHandler
                {
                    UseProxy = !address.IsLoopback,
                    ConnectTimeout = TimeSpan.FromSeconds(4),
                },
                DisposeHttpClient = true,
                ThrowOperationCanceledOnCancellation = true,
            }
        );
        call = new V1.SolverService.SolverServiceClient(channel).Solve(cancellationToken: cancellationToken);
    }

    public Result Result { get; private set; } = new() { X = [] };

    public static async Task<IRun> StartAsync(
        string server,
        Problem problem,
        Goal goal,
        CancellationToken cancellationToken
    )
    {
        var run = new RemoteRun(server, cancellationToken);
        try
        {
            await run.SendAsync(new() { Problem = ProblemEncoder.Encode(problem, goal) }).ConfigureAwait(false);
            var started = (await run.ReceiveAsync().ConfigureAwait(false)).Started;
            run.Result = new() { X = [.. started.Start], Warnings = [.. started.Warnings] };
            return run;
        }
        catch (Exception error)
        {
            run.Dispose();
            if (error is RpcException refusal && Wire.Twin<ProblemFault>(Wire.ReasonOf(refusal)) is { } fault)
            {
                throw new InvalidProblemException(fault, refusal.Status.Detail);
            }

            throw;
        }
    }

    public async ValueTask<Chunk?> NextAsync()
    {
        while (Result.Status == Status.Running)
        {
            var response = await ReceiveAsync().ConfigureAwait(false);
            if (response.Progress is { } progress)
            {
                Apply(progress);
            }

            if (response.Batch is { } batch)
            {
                var width = Result.X.Length;
                return new(
                    batch.Id,
                    batch.FirstIndex,
                    Wire.Unpack(batch.Points).Length / width,
                    i => Wire.Unpack(batch.Points).Slice(i * width, width).ToArray()
                );
            }

            if (response.Result is { } result)
            {
                var status = Wire.Twin<Status>(result.Status) ?? Status.Stopped;
                Result = Result with
                {
                    X = [.. result.Point],
                    Value = result.Value,
                    Status = status,
                    Success = result.Success,
                    Message = result.Message,
                };

                // Reading the trailers lets the server see a finished call and not an abandoned one.
                await call.ResponseStream.MoveNext().ConfigureAwait(false);
            }
        }

        return null;
    }

    public ValueTask TellAsync(Chunk chunk, int offset, ReadOnlyMemory<double> values) =>
        SendAsync(
            new()
            {
                Values = new()
                {
                    BatchId = chunk.BatchId,
                    FirstIndex = chunk.FirstIndex + offset,
                    Values_ = { values.ToArray() },
                },
            }
        );

    public async ValueTask StopAsync(bool outOfTime)
    {
        await SendAsync(new() { Stop = new() { OutOfTime = outOfTime } }).ConfigureAwait(false);
        while (await NextAsync().ConfigureAwait(false) is not null)
        {
            // Chunks that were already on their way need no answer.
        }
    }

    public void Dispose()
    {
        call.Dispose();
        channel.Dispose();
    }

    private async ValueTask SendAsync(V1.SolveRequest request)
    {
        try
        {
            await call.RequestStream.WriteAsync(request).ConfigureAwait(false);
        }
        catch (Exception error) when (error is RpcException or InvalidOperationException or IOException)
        {
            // The call has ended, and the next read tells how: with the result, or with the real error.
        }
    }

    private async ValueTask<V1.SolveResponse> ReceiveAsync() =>
        await call.ResponseStream.MoveNext().ConfigureAwait(false)
            ? call.ResponseStream.Current
            : throw new RpcException(new(StatusCode.Internal, "The server ended the run without a result."));

    private void Apply(V1.Progress progress)
    {
        history = history.AddRange(
            progress.Improvements.Select(improvement => new Improvement(
                improvement.Evaluation,
                improvement.Value,
                improvement.Point.IsEmpty ? null : Wire.Unpack(improvement.Point).ToArray()
            ))
        );
        Result = Result with { Evaluations = progress.Evaluations, Batches = progress.Batches, History = history };
        if (
            progress.Improvements.Count > 0
            && (progress.BestPoint.IsEmpty ? history[^1].X : Wire.Unpack(progress.BestPoint).ToArray()) is { } best
        )
        {
            Result = Result with { X = best, Value = history[^1].Value };
        }
    }
}
