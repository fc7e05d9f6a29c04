using Grpc.Core;
using Grpc.Net.Client;

namespace Rmpss.Client.Remote;

/// <summary>
/// One <c>Solve</c> stream. The caller's token ends a wait but never the stream, which has values to deliver
/// even then.
/// </summary>
internal sealed class Call(GrpcChannel channel, Metadata headers) : IDisposable
{
    private readonly AsyncDuplexStreamingCall<V1.SolveRequest, V1.SolveResponse> stream =
        new V1.SolverService.SolverServiceClient(channel).Solve(headers);
    private readonly Lock queueing = new();
    private Timer? heart;
    private Task writing = Task.CompletedTask;
    private Task<V1.SolveResponse?>? reading;
    private volatile bool isBroken;

    /// <summary>Whether it is known that nothing more can be sent.</summary>
    public bool IsBroken => isBroken;

    /// <summary>Why there are no more responses.</summary>
    public RpcException? Failure { get; private set; }

    /// <summary>Sends a request after those before it, without waiting.</summary>
    public void Send(V1.SolveRequest request)
    {
        lock (queueing)
        {
            writing = WriteAsync(writing, request);
        }
    }

    /// <summary>The next response, or null if there is a <see cref="Failure"/>.</summary>
    public async ValueTask<V1.SolveResponse?> ReceiveAsync(CancellationToken cancellationToken)
    {
        reading ??= ReadAsync();
        var response = await reading.WaitAsync(cancellationToken).ConfigureAwait(false);

        // With a read always under way, the call's end is heard during a long evaluation, before a reset can erase it.
        reading = response is null ? reading : ReadAsync();
        return response;
    }

    public void Dispose()
    {
        lock (queueing)
        {
            isBroken = true;
            heart?.Dispose();
        }

        stream.Dispose();
        channel.Dispose();
    }

    private void KeepAlive(TimeSpan interval)
    {
        lock (queueing)
        {
            heart ??= isBroken ? null : new(_ => Beat(), null, interval, interval);
        }

        void Beat()
        {
            if (writing.IsCompleted && !isBroken)
            {
                Send(new() { KeepAlive = new() });
            }
        }
    }

    private async Task WriteAsync(Task earlier, V1.SolveRequest request)
    {
        await earlier.ConfigureAwait(false);
        try
        {
            await stream.RequestStream.WriteAsync(request).ConfigureAwait(false);
        }
        catch (Exception error)
            when (error is RpcException or InvalidOperationException or IOException or OperationCanceledException)
        {
            // Reading tells how the call ended: with the result, or with the real error.
            isBroken = true;
        }
    }

    private async Task<V1.SolveResponse?> ReadAsync()
    {
        try
        {
            while (await stream.ResponseStream.MoveNext().ConfigureAwait(false))
            {
                if (stream.ResponseStream.Current.KeepAlive is not { } keepAlive)
                {
                    return stream.ResponseStream.Current;
                }

                if (keepAlive.Seconds > 0)
                {
                    KeepAlive(TimeSpan.FromSeconds(keepAlive.Seconds));
                }
            }

            Failure = new(new(StatusCode.Internal, "The server ended the run without a result."));
        }
        catch (RpcException error)
        {
            Failure = error;
        }

        isBroken = true;
        return null;
    }
}
