using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// The open list of a best-first search: points that wait for attention. Each choice of holdings and lots is taken only
/// once.
/// </summary>
internal sealed class OpenList(Domain domain)
{
    /// <summary>Bounds the memory. A choice that is forgotten may be taken again, which is harmless.</summary>
    private const int MostClosed = 1 << 20;

    /// <summary>Those kept fit in some megabytes. The worst, which are dropped, would seldom get a turn.</summary>
    private const int MostNumbers = 1_000_000,
        LeastOpen = 100,
        MostOpen = 5000;

    private readonly int capacity = Math.Clamp(MostNumbers / domain.Region.Size, LeastOpen, MostOpen);
    private readonly PriorityQueue<double[], double> open = new();
    private readonly HashSet<UInt128> closed = [];

    public void Add(Trial trial)
    {
        if (!trial.Failed)
        {
            open.Enqueue(trial.Point, trial.Value);
        }

        if (open.Count >= 2 * capacity)
        {
            var kept = open.UnorderedItems.OrderBy(entry => entry.Priority).Take(capacity).ToList();
            open.Clear();
            open.EnqueueRange(kept);
        }
    }

    /// <summary>Returns whether the point's choice was still open.</summary>
    public bool Close(double[] point)
    {
        if (closed.Count >= MostClosed)
        {
            closed.Clear();
        }

        return closed.Add(domain.ChoicesOf(point));
    }

    public Trial? Take()
    {
        while (open.TryDequeue(out var point, out var value))
        {
            if (Close(point))
            {
                return new(point, value);
            }
        }

        return null;
    }
}
