using System.Diagnostics;
using Grpc.Core;
using Grpc.Net.Client;
using Rmpss.Protocol;

namespace Rmpss.Client.Remote;

/// <summary>Whether and when to call a lost server again. Only time spent without a call counts.</summary>
internal sealed class Patience(TimeSpan? timeout)
{
    private const double FirstPause = 0.05,
        LongestPause = 2;

    private readonly double seconds =
        timeout == Timeout.InfiniteTimeSpan
            ? double.PositiveInfinity
            : timeout?.TotalSeconds ?? Settings.SecondsIn("RMPSS_RECONNECT_SECONDS", usual: 60);
    private readonly Stopwatch waited = new();
    private double pause = FirstPause;
    private RpcException? lastWord;

    /// <summary>Whether the same call might work later. With no reason, the code is a proxy's or gRPC's own.</summary>
    public static bool MayPass(RpcException failure) =>
        HasReason(failure)
            ? failure.StatusCode == StatusCode.Unavailable
                || Wire.ReasonOf(failure) is V1.ErrorReason.TooManyRuns or V1.ErrorReason.TooSlow
            : failure.StatusCode
                is not (StatusCode.Unauthenticated or StatusCode.PermissionDenied or StatusCode.ResourceExhausted);

    /// <summary>Pauses before another try and returns null, or returns the failure to give up with.</summary>
    public async ValueTask<RpcException?> WaitAsync(RpcException failure, CancellationToken cancellationToken)
    {
        // "The disk is full" says more than the refused connections that may follow it.
        lastWord = HasReason(failure) ? failure : lastWord;
        waited.Start();
        var left = seconds - waited.Elapsed.TotalSeconds;
        if (left <= 0)
        {
            return lastWord ?? failure;
        }

        // Jitter keeps a restarted server's clients from all calling at once.
        var jittered = pause * (1 - Random.Shared.NextDouble() / 2);
        pause = Math.Min(2 * pause, LongestPause);
        await Task.Delay(TimeSpan.FromSeconds(Math.Min(jittered, left)), cancellationToken).ConfigureAwait(false);
        return null;
    }

    /// <summary>The same for any failure. A first call that finds no service there is not made again, so that a wrong address is named at once.</summary>
    public ValueTask<RpcException?> WeighAsync(RpcException failure, bool isFirst, CancellationToken cancellationToken)
    {
        var isHopeless =
            isFirst
            && !waited.IsRunning
            && (failure.StatusCode == StatusCode.Unimplemented || Failures.FoundNobody(failure));
        return isHopeless || !MayPass(failure) ? new(failure) : WaitAsync(failure, cancellationToken);
    }

    /// <summary>Makes a call that is safe to repeat until it works, each time on a new channel.</summary>
    public async Task<T> RetryAsync<T>(
        Endpoint endpoint,
        Func<GrpcChannel, Task<T>> call,
        bool isFirst,
        Func<RpcException, Exception> explain,
        CancellationToken cancellationToken
    )
    {
        while (true)
        {
            using var channel = await endpoint.ConnectAsync(cancellationToken).ConfigureAwait(false);
            try
            {
                return await call(channel).ConfigureAwait(false);
            }
            catch (RpcException failure)
            {
                // gRPC reports a cancellation as an RpcException.
                cancellationToken.ThrowIfCancellationRequested();
                if (await WeighAsync(failure, isFirst, cancellationToken).ConfigureAwait(false) is { } last)
                {
                    throw explain(last);
                }
            }
        }
    }

    public void NoteConnection() => waited.Stop();

    /// <summary>A server that answers and then always fails must still be given up, so only a new value renews.</summary>
    public void Renew()
    {
        waited.Reset();
        (pause, lastWord) = (FirstPause, null);
    }

    private static bool HasReason(RpcException failure) => failure.Trailers.Get(Wire.ReasonTrailer) is not null;
}
