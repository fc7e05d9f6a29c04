using System.Data.Common;

namespace Rmpss.Server.Service.Storage;

/// <summary>
/// A row of <c>rmpss_runs</c> or <c>rmpss_studies</c>. A study's owner is the replica whose turn it is to choose points, its
/// epoch rises with each change, and it is held while it goes on with trials under way.
/// </summary>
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

    public bool IsStudy { get; private init; }

    public bool IsInUse => IsHeld && (IsStudy || DateTimeOffset.UtcNow - Updated < Lease);

    /// <summary>The same for all its life, and for no other. A store that is made anew uses its ids again.</summary>
    public (bool, long, DateTimeOffset) Identity => (IsStudy, Id, Created);

    /// <summary>Whatever a damaged row holds, it can be listed and deleted.</summary>
    public static StoredRun Of(DbDataReader row, bool isStudy)
    {
        return new(
            Number("id"),
            RunName.FromKey($"{row["name"]}"),
            Time("created"),
            Time("updated"),
            $"{row["owner"]}",
            Number("epoch"),
            row["is_held"] is true or 1L,
            (V1.Status)Number("status"),
            Seal.Open(Summary.Parser, row["summary"] as byte[])
        )
        {
            IsStudy = isStudy,
        };

        long Number(string column) => row[column] as long? ?? 0;

        DateTimeOffset Time(string column) =>
            DateTimeOffset.FromUnixTimeMilliseconds(Number(column) is > 0 and < 1L << 47 and var time ? time : 0);
    }
}
