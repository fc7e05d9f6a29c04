using System.Collections.Concurrent;

namespace Rmpss.Server.Service.Storage;

/// <summary>Commits the changes of all runs together, so that hundreds of them share one wait for the disk.</summary>
internal sealed class WriteQueue : IDisposable
{
    private const int MostAtOnce = 200;

    private readonly BlockingCollection<(Action<Sql> Change, TaskCompletionSource Done)> queue = [];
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
        queue.Add((sql => result = change(sql), done));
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
            List<(Action<Sql> Change, TaskCompletionSource Done)> group = [first];
            while (group.Count < MostAtOnce && queue.TryTake(out var next))
            {
                group.Add(next);
            }

            try
            {
                database.Write(sql => group.ForEach(item => item.Change(sql)));
                group.ForEach(item => item.Done.SetResult());
            }
            catch (Exception error)
            {
                group.ForEach(item => item.Done.SetException(error));
            }
        }
    }
}
