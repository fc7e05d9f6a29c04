using Rmpss.Evaluations;
using Rmpss.Spaces;

namespace Rmpss.Searches.Adaptive.Discrete;

/// <summary>Points that wait for attention, best first. Each choice of holdings and lots is taken only once.</summary>
internal sealed class OpenList(Domain domain)
{
    private const int MostClosed = 1 << 20;

    private readonly int capacity = Math.Clamp(1_000_000 / domain.Region.Size, 100, 5000);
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
