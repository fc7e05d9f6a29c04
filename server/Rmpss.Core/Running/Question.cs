using Rmpss.Spaces;

namespace Rmpss.Running;

/// <summary>The points that a search asked about, sorted into those already known and those to evaluate.</summary>
internal sealed class Question
{
    private const int Known = -1;

    private readonly Points points;
    private readonly Domain domain;
    private readonly ValueCache cache;
    private readonly double[] ranks;
    private readonly int[] slots;
    private readonly List<(int Index, UInt128 Key)> unknown = [];

    public Question(Points points, Domain domain, ValueCache cache, CancellationToken cancellationToken)
    {
        (this.points, this.domain, this.cache) = (points, domain, cache);
        (ranks, slots) = (new double[points.Count], new int[points.Count]);
        var (inner, outer) = (new double[domain.Region.Size], new double[domain.Width]);
        var slotOf = new Dictionary<UInt128, int>();
        for (var i = 0; i < points.Count; i++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            points.Write(i, inner);
            (slots[i], ranks[i]) = (Known, double.PositiveInfinity);

            // The last line of defence: whatever a search does, an infeasible point only ever counts as failed.
            if (domain.TryPlace(inner, outer) && domain.KeyOf(outer) is var key && !cache.TryGet(key, out ranks[i]))
            {
                if (slotOf.TryAdd(key, unknown.Count))
                {
                    unknown.Add((i, key));
                }

                slots[i] = slotOf[key];
            }
        }
    }

    public int UnknownCount => unknown.Count;

    public void WriteUnknown(int slot, Span<double> point)
    {
        var size = domain.Region.Size;
        var inner = size <= 512 ? stackalloc double[size] : new double[size];
        points.Write(unknown[slot].Index, inner);
        domain.TryPlace(inner, point);
    }

    /// <summary>The rank of every point asked about, given those of the unknown ones.</summary>
    public double[] Answer(ReadOnlySpan<double> newRanks)
    {
        for (var slot = 0; slot < unknown.Count; slot++)
        {
            cache.Add(unknown[slot].Key, newRanks[slot]);
        }

        for (var i = 0; i < ranks.Length; i++)
        {
            ranks[i] = slots[i] == Known ? ranks[i] : newRanks[slots[i]];
        }

        return ranks;
    }
}
