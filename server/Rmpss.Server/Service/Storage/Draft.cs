using Rmpss.Protocol;

namespace Rmpss.Server.Service.Storage;

/// <summary>What a run has to write next. The run adds to it while its journal's own loop takes from it.</summary>
internal sealed class Draft(Summary summary)
{
    private readonly Lock guard = new();
    private Page page = new();

    /// <summary>Values in a row are encoded together, so that a compact batch is not stored once for each.</summary>
    private (Batch Batch, int First, int Count)? stretch;

    /// <summary>The size of the next page.</summary>
    public long Bytes { get; private set; }

    /// <summary>Notes values that the batch has taken. Call <see cref="LetGoOfBatch"/> before the search moves on.</summary>
    public void Add(Batch batch, int first, int count)
    {
        lock (guard)
        {
            if (stretch is var (last, start, length) && last == batch && start + length == first)
            {
                stretch = (batch, start, length + count);
                return;
            }

            LetGoOfBatch();
            stretch = (batch, first, count);
        }
    }

    /// <summary>Notes an evaluation that the present search did not ask for.</summary>
    public void Add(StoredEvaluation stray)
    {
        lock (guard)
        {
            LetGoOfBatch();
            var chunk = new V1.Batch
            {
                Id = Math.Clamp(stray.Batch, Math.Max(1, summary.LastBatch), summary.LastBatch + 1),
                FirstIndex = stray.Index,
                Points = Wire.Pack(stray.Point),
            };
            Add(
                new Entry
                {
                    Chunk = chunk,
                    Values = { stray.Value },
                    Outputs = OutputRows.Encode(stray.Outputs ?? Evaluation.NoOutputs),
                }
            );
        }
    }

    public void LetGoOfBatch()
    {
        lock (guard)
        {
            while (stretch is var (batch, first, count))
            {
                var entry = new Entry
                {
                    Chunk = ChunkEncoder.Encode(batch, first, count, mayCompact: true),
                    Strategy = batch.Strategy,
                };
                var taken = entry.Values.Capacity = ChunkPoints.CountOf(entry.Chunk, batch.Width);
                for (var k = 0; k < taken; k++)
                {
                    entry.Values.Add(batch.ValueAt(first + k)!.Value);
                }

                if (summary.Demands is not null)
                {
                    entry.Outputs = OutputRows.Encode([.. Enumerable.Range(first, taken).Select(batch.OutputsAt)]);
                }

                Add(entry);
                stretch = taken < count ? (batch, first + taken, count - taken) : null;
            }
        }
    }

    public void Change(Action<Summary> change)
    {
        lock (guard)
        {
            LetGoOfBatch();
            change(summary);
        }
    }

    public T Read<T>(Func<Summary, T> read)
    {
        lock (guard)
        {
            LetGoOfBatch();
            return read(summary);
        }
    }

    /// <summary>The summary with all that was noted, and the new page if there is one.</summary>
    public (Summary Summary, Page? Page) Take()
    {
        lock (guard)
        {
            LetGoOfBatch();
            var full = page.Entries.Count > 0 ? page : null;
            summary.LastPage += full is null ? 0 : 1;
            summary.StoredBytes += Bytes;
            (page, Bytes) = (new(), 0);
            return (summary.Clone(), full);
        }
    }

    private void Add(Entry entry)
    {
        summary.Count(entry);
        page.Entries.Add(entry);
        Bytes += entry.CalculateSize();
    }
}
