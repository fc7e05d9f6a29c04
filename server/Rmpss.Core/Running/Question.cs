using System.Buffers;
using System.Runtime.InteropServices;
using Rmpss.Numerics;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Running;

/// <summary>
/// The points that a search asked about, sorted into those already known and those to evaluate. Without a cache, as under
/// noise, none is known.
/// </summary>
internal sealed class Question
{
    private const int Known = -1;
    private const int FewestToCompact = 8;

    /// <summary>Plain points are kept up to this many numbers. Later ones are made again when they are read.</summary>
    private const int MostNumbersKept = 1 << 21;

    private readonly Points points;
    private readonly Domain domain;
    private readonly EvaluationCache? cache;
    private readonly double[] values;
    private readonly int[] slots;
    private readonly List<int> unknown;
    private readonly KeyTable keys;
    private readonly CompactPoints? placed;
    private readonly Lazy<CompactPoints?>? compacted;
    private readonly List<double[]> kept = [];

    public Question(Points points, Domain domain, EvaluationCache? cache, CancellationToken cancellationToken)
    {
        this.points = points;
        this.domain = domain;
        this.cache = cache;
        values = new double[points.Count];
        slots = new int[points.Count];
        unknown = new(points.Count);
        keys = new(points.Count);
        placed = points.Compact is { } asked ? SortCompactPoints(asked, cancellationToken) : null;
        if (placed is null)
        {
            SortPlainPoints(cancellationToken);
            compacted = new(AroundFirst);
        }
    }

    public int UnknownCount => unknown.Count;

    /// <summary>The unknown points, if they have a compact form.</summary>
    public CompactPoints? Compact => placed ?? compacted!.Value;

    /// <summary>Writes the unknown points: as many as a table keeps, even after the search has moved on.</summary>
    public PointWriter Lasting =>
        placed is not null ? placed.CopyTo
        : kept.Count == unknown.Count ? Points.Of(kept).Write
        : WriteUnknown;

    /// <summary>An unknown point as the search asked for it.</summary>
    public double[] InnerOf(int slot) => points.Get(unknown[slot], domain.Region.Size);

    public void WriteUnknown(int slot, Span<double> point)
    {
        if (placed is not null)
        {
            placed.CopyTo(slot, point);
        }
        else if (slot < kept.Count)
        {
            kept[slot].CopyTo(point);
        }
        else
        {
            domain.TryPlace(InnerOf(slot), point);
        }
    }

    /// <summary>The signed objective at every point asked about, given those of the unknown ones.</summary>
    public double[] Answer(ReadOnlySpan<double> fresh, IReadOnlyDictionary<string, double>?[]? outputs)
    {
        cache?.Add(keys.InOrder, fresh, outputs);
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = slots[i] == Known ? values[i] : fresh[slots[i]];
        }

        return values;
    }

    private CompactPoints? SortCompactPoints(CompactPoints asked, CancellationToken cancellationToken)
    {
        using var scratch = MemoryPool<UInt128?>.Shared.Rent(asked.Count);
        var found = scratch.Memory.Span[..asked.Count];
        if (CompactPlacement.Of(asked, domain, found, cancellationToken) is not { } all)
        {
            return null;
        }

        for (var i = 0; i < found.Length; i++)
        {
            if (i % KeyTable.Lookahead == 0)
            {
                cache?.Prefetch(found.Slice(i, Math.Min(KeyTable.Lookahead, found.Length - i)));
            }

            Sort(i, found[i]);
        }

        return all.Only(CollectionsMarshal.AsSpan(unknown));
    }

    private void SortPlainPoints(CancellationToken cancellationToken)
    {
        var (inner, outer) = (new double[domain.Region.Size], new double[domain.Width]);
        for (var i = 0; i < points.Count; i++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            points.Write(i, inner);
            var isNew = Sort(i, domain.TryPlace(inner, outer) ? domain.KeyOf(outer) : null);
            if (isNew && (long)unknown.Count * outer.Length <= MostNumbersKept)
            {
                kept.Add(outer);
                outer = new double[outer.Length];
            }
        }
    }

    /// <summary>Plain points as changes to the first, unless they differ from it in more than a few places.</summary>
    private CompactPoints? AroundFirst()
    {
        if (unknown.Count < FewestToCompact)
        {
            return null;
        }

        var (first, point) = (new double[domain.Width], new double[domain.Width]);
        var builder = new CompactBuilder(unknown.Count, 0);
        WriteUnknown(0, first);
        for (var slot = 0; slot < unknown.Count; slot++)
        {
            WriteUnknown(slot, point);
            builder.ChangeAll(first, point);
            builder.EndPoint();

            // A quarter of the numbers, with some grace for the first points.
            if (builder.ChangeCount > Math.Min(MostNumbersKept, (slot + 8L) * point.Length / 4))
            {
                return null;
            }
        }

        return builder.Around(first);
    }

    /// <summary>Files a point by its key, and says whether it is a new one to evaluate.</summary>
    private bool Sort(int index, UInt128? feasibleKey)
    {
        // The last line of defence: whatever a search does, an infeasible point only ever counts as failed.
        slots[index] = Known;
        values[index] = double.PositiveInfinity;
        if (feasibleKey is not { } key || cache?.TryGet(key, out values[index]) == true)
        {
            return false;
        }

        slots[index] = cache is null ? unknown.Count : keys.Add(key);
        if (slots[index] < unknown.Count)
        {
            return false;
        }

        unknown.Add(index);
        return true;
    }
}
