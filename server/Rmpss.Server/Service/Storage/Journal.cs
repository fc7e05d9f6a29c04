using Rmpss.Protocol;

namespace Rmpss.Server.Service.Storage;

/// <summary>
/// A run while one call holds it. Values are written behind the run's back, and its client keeps them
/// until they are. The same writes renew the lease, and find out about a cancel or a takeover.
/// </summary>
internal sealed class Journal : IAsyncDisposable
{
    /// <summary>A run that outpaces the disk waits when it is this far ahead.</summary>
    private const int MostUnwritten = 8 << 20;

    /// <summary>Cheap values gather for this long, so that they cost few commits.</summary>
    private static readonly TimeSpan Gathering = TimeSpan.FromMilliseconds(100);

    private readonly Store store;
    private readonly RunClock clock;
    private readonly SemaphoreSlim writing = new(1);
    private readonly CancellationTokenSource interruption = new();
    private readonly Timer gathering;
    private volatile bool hasNews;
    private bool isReleased;
    private Refusal? failure;

    public Journal(Store store, StoredRun run, RunClock clock)
    {
        (this.store, Run, this.clock, Saved) = (store, run, clock, store.SummaryOf(run));
        (Draft, IsCancelled) = (new(Saved.Clone()), run.Status == V1.Status.Cancelled);
        gathering = new(_ => SaveNews());
        store.Leases.Add(this);
    }

    public StoredRun Run { get; }

    /// <summary>The summary as it is on disk.</summary>
    public Summary Saved { get; private set; }

    public Draft Draft { get; }

    public bool IsCancelled { get; private set; }

    /// <summary>Fires when an operator cancels the run, or when it can no longer be written.</summary>
    public CancellationToken Interrupted => interruption.Token;

    public IEnumerable<StoredEvaluation> Evaluations => StoredEvaluation.AllOf(store, Run, Saved);

    public Task Record(Batch batch, int first, int count)
    {
        Draft.Add(batch, first, count);
        SaveSoon();
        return Draft.Bytes > MostUnwritten ? Flush() : Task.CompletedTask;
    }

    /// <summary>Notes the solver's answer, which the values alone do not give under noise, bounds or earlier data.</summary>
    public void Adopt(Result soFar) =>
        Draft.Change(summary =>
        {
            summary.Adopt(soFar);
            if (summary.Answer is not null)
            {
                SaveSoon();
            }
        });

    public void SaveSoon()
    {
        if (!Interlocked.Exchange(ref hasNews, true))
        {
            gathering.Change(Gathering, Timeout.InfiniteTimeSpan);
        }
    }

    /// <exception cref="Refusal">The store failed, or another call has taken the run.</exception>
    public Task Flush() => Write(keepHolding: true);

    /// <summary>Stores the result, and frees the run for the next call. It throws if any write has failed.</summary>
    public Task Finish(Result result)
    {
        Adopt(result);
        Draft.Change(summary => summary.Result = result.Ending());
        return Write(keepHolding: false);
    }

    public async ValueTask DisposeAsync()
    {
        store.Leases.Remove(this);
        await gathering.DisposeAsync();

        // If this fails, the lease runs out by itself, and the client has not been told that its values are saved.
        await Write(keepHolding: false).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        interruption.Dispose();
        writing.Dispose();
    }

    private Refusal Lost() => store.Find(Run.Name) is null ? Refusal.NoSuchRun(Run.Name) : Refusal.InUse(Run.Name);

    /// <summary>A failure is kept, for the call's next write to throw.</summary>
    private void SaveNews() => _ = hasNews ? Flush() : null;

    private async Task Write(bool keepHolding)
    {
        await writing.WaitAsync();
        try
        {
            if (failure is not null)
            {
                throw failure;
            }

            if (!isReleased)
            {
                (hasNews, isReleased) = (false, !keepHolding);
                var (summary, page) = Draft.Take();
                summary.Seconds = Math.Max(Saved.Seconds, clock.Seconds);
                var status = await store.Save(Run, summary, page, keepHolding) ?? throw Lost();
                (Saved, IsCancelled) = (summary, status == V1.Status.Cancelled);
            }
        }
        catch (Exception error)
        {
            // The page is gone, so no later one may be written. The client sends its values again.
            failure = error as Refusal ?? new(V1.ErrorReason.StoreUnavailable, $"The store failed: {error.Message}");
            throw failure;
        }
        finally
        {
            if (IsCancelled || failure is not null)
            {
                _ = interruption.CancelAsync();
            }

            writing.Release();
        }
    }
}
