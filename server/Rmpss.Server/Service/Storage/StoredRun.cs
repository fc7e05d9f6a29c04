namespace Rmpss.Server.Service.Storage;

/// <summary>A row of <c>rmpss_runs</c>.</summary>
/// <param name="Id">What its pages refer to.</param>
/// <param name="Name">Whose it is, and its <c>run_id</c>.</param>
/// <param name="Created">When it began.</param>
/// <param name="Updated">When its holder last wrote, which it does at every heartbeat.</param>
/// <param name="Owner">The reconnect token of its latest client.</param>
/// <param name="Epoch">Rises with each call that takes the run. A write from an earlier call changes nothing.</param>
/// <param name="IsHeld">False once that call has let go, which a killed server never does.</param>
/// <param name="Status">Why it ended. An operator sets this to cancel it.</param>
/// <param name="Summary">The rest; null if that is damaged.</param>
internal sealed record StoredRun(
    long Id,
    RunName Name,
    DateTimeOffset Created,
    DateTimeOffset Updated,
    string Owner,
    long Epoch,
    bool IsHeld,
    V1.Status Status,
    Summary? Summary
)
{
    public static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(2);

    /// <summary>A holder that has been silent for this long is taken to be dead.</summary>
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(10);

    public bool IsInUse => IsHeld && DateTimeOffset.UtcNow - Updated < Lease;
}
