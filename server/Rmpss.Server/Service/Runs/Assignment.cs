using Rmpss.Protocol;

namespace Rmpss.Server.Service.Runs;

/// <summary>A batch as one call numbers it: only the points that had no value when the call came to it.</summary>
internal sealed class Assignment(Batch batch)
{
    /// <summary>Each point's index in the whole batch; null when this is the whole batch.</summary>
    private readonly int[]? indices =
        batch.Missing == batch.Count
            ? null
            : [.. Enumerable.Range(0, batch.Count).Where(i => batch.ValueAt(i) is null)];

    public Batch Batch => batch;

    public int Size => indices?.Length ?? batch.Count;

    public IEnumerable<V1.Batch> Chunks(bool mayCompact)
    {
        var first = 0;
        while (first < Size)
        {
            var (index, count) = Stretch(first, Size - first);
            var chunk = ChunkEncoder.Encode(batch, index, count, mayCompact);
            (chunk.Size, chunk.FirstIndex, chunk.Skipped) = (Size, first, index - first);
            first += ChunkPoints.CountOf(chunk, batch.Width);
            yield return chunk;
        }
    }

    /// <summary>Where a point lies in the whole batch, and how many of those after it follow it there too.</summary>
    public (int Index, int Count) Stretch(int first, int most)
    {
        if (indices is null)
        {
            return (first, most);
        }

        var count = 1;
        while (count < most && indices[first + count] == indices[first] + count)
        {
            count++;
        }

        return (indices[first], count);
    }
}
