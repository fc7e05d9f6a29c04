using System.Collections.Concurrent;

namespace Rmpss.Server.Service.Storage;

/// <summary>Commits the changes of all runs together, so that hundreds of them share one wait for the disk.</summary>
internal sealed class WriteQueue : IDisposable
{
    private const int MostAtOnce = 200;

    private readonly BlockingCollection<Item> queue = [];
    private readonly Thread writer;

    public WriteQueue(Database database)
    {
        writer = new(() => Drain(database)) { IsBackground = true, Name = "Journal" };
        writer.Start();
    }

    public async Task<T> Write<T>(Func<Sql, T> change)
    {
        T result = default!;
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        queue.Add(new(sql => result = change(sql), done));
        await done.Task;
        return result;
    }

    public void Dispose()
    {
        queue.CompleteAdding();
        writer.Join();
        queue.Dispose();
    }

    private void Drain(Database database)
    {
        foreach (var first in queue.GetConsumingEnumerable())
        {
            List<Item> group = [first];
            while (group.Count < MostAtOnce && queue.TryTake(out var next))
            {
                group.Add(next);
            }

            while (group is not [])
            {
                group = Commit(database, group);
            }
        }
    }

    /// <summary>A change that fails takes the transaction with it, so the others are returned to be made again.</summary>
    private static List<Item> Commit(Database database, List<Item> group)
    {
        Item? current = null;
        try
        {
            database.Write(sql =>
            {
                group.ForEach(item => (current = item).Change(sql));
                current = null;
            });
            group.ForEach(item => item.Done.SetResult());
            return [];
        }
        catch (Exception error)
        {
            var failed = current is null ? group : [current];
            failed.ForEach(item => item.Done.SetException(error));
            return [.. group.Except(failed)];
        }
    }

    private sealed record Item(Action<Sql> Change, TaskCompletionSource Done);
}
