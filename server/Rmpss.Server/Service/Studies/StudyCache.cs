using System.Collections.Concurrent;
using Rmpss.Designers;
using Rmpss.Running;
using Rmpss.Server.Service.Runs;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Studies;

/// <summary>
/// Lets the calls on one study take turns at its replica, and keeps that between calls. A fit from scratch matters only
/// where asks come often, so a study that is idle takes no memory.
/// </summary>
internal sealed class StudyCache : IDisposable
{
    /// <summary>Beside those in use and the latest, the replicas take at most this share of the memory for calls.</summary>
    private const double IdleShare = 0.1;

    private const int MostIdle = 100;

    private static readonly TimeSpan Keeping = TimeSpan.FromMinutes(1);

    private readonly Lock guard = new();
    private readonly Dictionary<RunName, Entry> entries = [];
    private readonly StoreSource stores;
    private readonly ServerSettings settings;
    private readonly MemoryBudget budget;
    private readonly Seats seats;
    private readonly Timer sweeping;

    public StudyCache(StoreSource stores, ServerSettings settings, MemoryBudget budget, Seats seats)
    {
        this.stores = stores;
        this.settings = settings;
        this.budget = budget;
        this.seats = seats;
        sweeping = new(_ => Sweep(), null, Keeping / 4, Keeping / 4);
    }

    /// <summary>Reserves for a study's solver, which counts as a run for as long as it works.</summary>
    /// <exception cref="Refusal">There is not so much memory, now or ever.</exception>
    public void Reserve(Problem problem, Summary summary, MemoryBudget.Reservation memory)
    {
        var most = StudySolver.BudgetOf(problem.MaxEvals, summary.Width);
        var footprint = new Footprint(
            problem with
            {
                MaxEvals = Math.Max(most, summary.Evaluations),
            },
            settings,
            memory
        );
        footprint.AllowFor(StudyDesigner.MostSites);
        footprint.Cover(summary.Evaluations, summary.OutputNames.Count);
    }

    /// <summary>Waits until no other call is at the study. An ask that joins meanwhile may be served by one that goes before.</summary>
    public async Task<Visit> Enter(RunName name, CancellationToken cancellationToken, Ask? ask = null)
    {
        Entry entry;
        lock (guard)
        {
            entry = entries[name] = entries.GetValueOrDefault(name) ?? new();
            entry.Calls++;
        }

        if (ask is not null)
        {
            entry.Asks.Enqueue(ask);
        }

        try
        {
            await entry.Turn.WaitAsync(cancellationToken);
            return new(this, name, entry);
        }
        catch (OperationCanceledException)
        {
            Leave(entry);
            throw;
        }
    }

    public void Dispose() => sweeping.Dispose();

    private void Leave(Entry entry)
    {
        lock (guard)
        {
            entry.Calls--;
            entry.LastUse = Environment.TickCount64;
            Sweep();
        }
    }

    private void Sweep()
    {
        lock (guard)
        {
            var room = IdleShare * settings.MaxTotalMegabytes * Footprint.Megabyte;
            var idle = entries.Where(own => own.Value.Calls == 0).OrderByDescending(own => own.Value.LastUse).ToList();
            foreach (var (rank, (name, entry)) in idle.Index())
            {
                room -= rank == 0 ? 0 : entry.Bytes;
                if (room < 0 || rank >= MostIdle || Environment.TickCount64 - entry.LastUse > Keeping.TotalMilliseconds)
                {
                    entries.Remove(name);
                }
            }
        }
    }

    /// <summary>One call's turn at a study.</summary>
    public sealed class Visit(StudyCache cache, RunName name, Entry entry) : IDisposable
    {
        public RunName Name => name;

        public StudyStore Store => cache.stores.Open().Studies;

        /// <summary>Those that wait, and whose callers have not left.</summary>
        public List<Ask> TakeAsks()
        {
            List<Ask> asks = [];
            while (entry.Asks.TryDequeue(out var ask))
            {
                asks.Add(ask);
            }

            return asks.FindAll(ask => !ask.Abandoned.IsCancellationRequested);
        }

        /// <summary>Works on the study as the store has it now. No lock in the database is held meanwhile.</summary>
        public async Task<T> Solve<T>(Cores.Share share, Func<StudyReplica, T> work)
        {
            using var memory = cache.budget.Open(new(name.Person));
            using var seat = cache.seats.Take(new(name.Person), memory);
            var study = Store.Get(name);

            // A replica whose work failed halfway is of no more use.
            var replica = entry.Replica?.Follows(study) == true ? entry.Replica : null;
            var problem = replica?.Problem ?? Store.ProblemOf(study);
            memory.IsUnderWay = true;
            cache.Reserve(problem, study.Summary!, memory);
            return await share.Run(
                () =>
                {
                    entry.Replica = null;
                    replica ??= new(Store, study, problem);
                    replica.CatchUp(study);
                    var result = work(replica);
                    (entry.Replica, entry.Bytes) = (replica, memory.Held);
                    return ValueTask.FromResult(result);
                },
                isHeavy: replica is null
            );
        }

        public void Dispose()
        {
            entry.Turn.Release();
            cache.Leave(entry);
        }
    }

    /// <summary>Its turn guards the replica, and the cache's lock the rest.</summary>
    internal sealed class Entry
    {
        public SemaphoreSlim Turn { get; } = new(1);

        public ConcurrentQueue<Ask> Asks { get; } = [];

        public StudyReplica? Replica { get; set; }

        public long Bytes { get; set; }

        public int Calls { get; set; }

        public long LastUse { get; set; }
    }
}
