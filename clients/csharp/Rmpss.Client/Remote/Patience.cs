using System.Diagnostics;
using Grpc.Core;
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

    /// <summary>The same for a first call, which is made again only once the server has said that it is full.</summary>
    public ValueTask<RpcException?> WaitForRoomAsync(RpcException failure, CancellationToken cancellationToken) =>
        Wire.ReasonOf(failure) == V1.ErrorReason.TooManyRuns || lastWord is not null && MayPass(failure)
            ? WaitAsync(failure, cancellationToken)
            : new(failure);

    public void NoteConnection() => waited.Stop();

    /// <summary>A server that answers and then always fails must still be given up, so only a new value renews.</summary>
    public void Renew()
    {
        waited.Reset();
        (pause, lastWord) = (FirstPause, null);
    }

    private static bool HasReason(RpcException failure) => failure.Trailers.Get(Wire.ReasonTrailer) is not null;
}
