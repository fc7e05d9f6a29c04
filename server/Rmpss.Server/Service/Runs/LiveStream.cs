using System.Diagnostics;
using Grpc.Core;

namespace Rmpss.Server.Service.Runs;

/// <summary>A call's two directions, with <c>KeepAlive</c> put into the one and taken out of the other.</summary>
internal sealed class LiveStream(
    IAsyncStreamReader<V1.SolveRequest> requests,
    IServerStreamWriter<V1.SolveResponse> responses,
    CancellationToken ending
) : IAsyncDisposable
{
    private static readonly V1.SolveResponse Beat = new() { KeepAlive = new() };

    private readonly SemaphoreSlim writing = new(1);
    private PeriodicTimer? ticks;
    private Task beating = Task.CompletedTask;
    private long lastWrite;
    private bool hasEnded;

    public async Task KeepAlive(TimeSpan interval)
    {
        await Write(new() { KeepAlive = new() { Seconds = interval.TotalSeconds } });
        ticks = new(interval);
        beating = BeatWhenSilentFor(interval / 2, ticks);
    }

    /// <summary>Null once the client has closed its side.</summary>
    public async ValueTask<V1.SolveRequest?> Read(CancellationToken cancellationToken)
    {
        while (await requests.MoveNext(cancellationToken))
        {
            if (requests.Current.KeepAlive is null || ticks is null)
            {
                return requests.Current;
            }
        }

        return null;
    }

    public async Task Write(V1.SolveResponse response)
    {
        await writing.WaitAsync();
        try
        {
            if (!hasEnded)
            {
                // Cancelling a write would abort the call, and lose the result or the reason that follows.
                await responses.WriteAsync(response, CancellationToken.None);
                (lastWrite, hasEnded) = (Stopwatch.GetTimestamp(), response.Result is not null);
            }
        }
        finally
        {
            writing.Release();
        }
    }

    /// <summary>Kestrel reuses a finished call's stream, so a write that outlived this call would break another.</summary>
    public async ValueTask DisposeAsync()
    {
        ticks?.Dispose();
        await beating.WaitAsync(ending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        hasEnded = true;
    }

    private async Task BeatWhenSilentFor(TimeSpan silence, PeriodicTimer timer)
    {
        while (await timer.WaitForNextTickAsync())
        {
            if (Stopwatch.GetElapsedTime(lastWrite) >= silence)
            {
                await Write(Beat);
            }
        }
    }
}
