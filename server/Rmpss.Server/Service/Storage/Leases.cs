using System.Collections.Concurrent;

namespace Rmpss.Server.Service.Storage;

/// <summary>
/// Keeps the runs that this server holds from being taken for abandoned. At each heartbeat one group of them is saved
/// in full, which also stores the time that they have used. Each other group costs one statement.
/// </summary>
internal sealed class Leases : IDisposable
{
    private const int GroupSize = 100;

    private readonly Store store;
    private readonly ConcurrentDictionary<Journal, bool> held = [];
    private readonly PeriodicTimer heartbeats = new(StoredRun.Heartbeat);

    public Leases(Store store)
    {
        this.store = store;
        _ = Keep();
    }

    public void Add(Journal journal) => held[journal] = true;

    public void Remove(Journal journal) => held.TryRemove(journal, out _);

    public void Dispose() => heartbeats.Dispose();

    private async Task Keep()
    {
        for (var beat = 0L; await heartbeats.WaitForNextTickAsync(); beat++)
        {
            var groups = held.Keys.OrderBy(journal => journal.Run.Id).Chunk(GroupSize).ToList();
            await Task.WhenAll(groups.Select((group, k) => Keep(group, inFull: k == beat % groups.Count)));
        }
    }

    /// <summary>A run that could not be renewed is saved too, which is how it learns of a cancel, a takeover or a fault.</summary>
    private async Task Keep(Journal[] group, bool inFull)
    {
        var renewed = inFull ? [] : await Renew(group);
        foreach (var journal in group.Where(journal => !renewed.Contains((journal.Run.Id, journal.Run.Epoch))))
        {
            journal.SaveSoon();
        }
    }

    private async Task<List<(long Id, long Epoch)>> Renew(Journal[] group)
    {
        try
        {
            return await store.Renew([.. group.Select(journal => journal.Run)]);
        }
        catch (Exception)
        {
            return [];
        }
    }
}
