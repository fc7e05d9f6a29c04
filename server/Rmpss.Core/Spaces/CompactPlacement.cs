using System.Runtime.InteropServices;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>
/// Does for compact points what <see cref="Domain.TryPlace"/> and <see cref="Domain.KeyOf"/> do for one point,
/// with the same results. Points with one shift share a stem, which is placed, summed and hashed once; each point
/// then costs only its changes. A point about which that leaves any doubt is placed in full.
/// </summary>
internal sealed class CompactPlacement(Domain domain, CompactPoints asked, List<int> moving, double[] outer)
{
    /// <summary>Shorter points are cheaper to place, and to send, in full.</summary>
    private const int LeastWidth = 8;

    /// <summary>Enough for a poll. A scan has a stem for each point, and needs none of them twice.</summary>
    private const int MostStems = 2048;

    private readonly double[] inner = new double[asked.Base.Length],
        expanded = new double[domain.Width];
    private readonly Dictionary<double, Stem> stems = [];
    private readonly List<(int Index, double From, double To)> changes = [];
    private readonly CompactBuilder builder = new(asked.Count, asked.ChangeIndices.Length);

    /// <summary>The user's points, or null if they have no compact form. Writes a key for each feasible one.</summary>
    public static CompactPoints? Of(
        CompactPoints asked,
        Domain domain,
        Span<UInt128?> keys,
        CancellationToken cancellationToken
    )
    {
        if (domain.Width < LeastWidth || domain.IsDiscrete)
        {
            return null;
        }

        var shifted = Enumerable.Range(0, asked.Direction.Length).Where(i => asked.Direction[i] != 0);
        List<int> moving =
            domain.Blocks.Count == 1
                ? [0]
                : [.. asked.ChangeIndices.Concat(shifted).Select(domain.Region.OwnerOf).Distinct()];
        var placedBase = new double[domain.Width];
        return
            moving.TrueForAll(k => domain.Blocks[k].Chart is SeparableChart { IsPlain: true })
            && domain.TryPlace(asked.Base, placedBase)
            ? new CompactPlacement(domain, asked, moving, placedBase).PlaceAll(keys, cancellationToken)
            : null;
    }

    /// <summary>
    /// What the placed points share, with no points of its own. Shifts act in the polytope, so a number that shifts has
    /// its chart's map as scale and offset.
    /// </summary>
    private CompactPoints Frame()
    {
        PlaceMoving(asked.Base);
        double[] @base = [.. outer];
        if (asked.Direction.Length == 0)
        {
            return new CompactBuilder(0, 0).Around(@base);
        }

        var direction = new double[@base.Length];
        var (scale, offset) = (Vec.Filled(@base.Length, 1), new double[@base.Length]);
        foreach (var block in moving.Select(k => domain.Blocks[k]))
        {
            var chart = (SeparableChart)block.Chart;
            for (var i = 0; i < chart.Units.Length; i++)
            {
                var (from, to) = (block.Inner.Start.Value + i, block.Places[0] + i);
                if (asked.Direction[from] != 0)
                {
                    (@base[to], direction[to]) = (asked.Base[from], asked.Direction[from]);
                    (scale[to], offset[to]) = (chart.Units[i], chart.Floors[i]);
                }
            }
        }

        var frame = new CompactBuilder(0, 0).Around(@base, direction);
        var isIdentity = !scale.AsSpan().ContainsAnyExcept(1) && !offset.AsSpan().ContainsAnyExcept(0);
        return isIdentity ? frame : frame with { Scale = scale, Offset = offset };
    }

    private CompactPoints? PlaceAll(Span<UInt128?> keys, CancellationToken cancellationToken)
    {
        var mostChanges = asked.ChangeIndices.Length + Math.Min(1 << 22, (long)asked.Count * domain.Width / 3);
        var frame = Frame();
        Stem? stem = null;
        for (var i = 0; i < asked.Count; i++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var shift = asked.ShiftOf(i);
            stem = stem?.Shift == shift ? stem : StemAt(shift, frame);
            keys[i] = PlaceByChanges(i, stem) ?? PlaceInFull(i, frame);
            builder.EndPoint(shift);
            if (builder.ChangeCount > mostChanges)
            {
                return null;
            }
        }

        return builder.In(frame);
    }

    /// <summary>Leaves the blocks that no point moves as they were placed for the base.</summary>
    private void PlaceMoving(double[] point)
    {
        foreach (var k in moving)
        {
            var block = domain.Blocks[k];
            ((SeparableChart)block.Chart).Place(point.AsSpan(block.Inner), outer.AsSpan(block.Outer!.Value));
        }
    }

    private Stem StemAt(double shift, CompactPoints frame)
    {
        if (stems.TryGetValue(shift, out var known))
        {
            return known;
        }

        if (stems.Count == MostStems)
        {
            stems.Clear();
        }

        asked.CopyStemTo(shift, inner);
        PlaceMoving(inner);
        frame.CopyStemTo(shift, expanded);
        List<(int, double)> departures = [];
        for (
            var k = Vec.NextDifference(expanded, outer, 0);
            k < outer.Length;
            k = Vec.NextDifference(expanded, outer, k + 1)
        )
        {
            departures.Add((k, outer[k]));
        }

        var stem = new Stem(shift, domain.Keys.Of(outer), departures, new Part[domain.Blocks.Count]);
        foreach (var k in moving)
        {
            var block = domain.Blocks[k];
            var activities = ((SeparableChart)block.Chart).Weights is { } weights
                ? new RowActivities(weights, outer.AsSpan(block.Outer!.Value))
                : null;
            var offStart = block.CoordinatesOffStart(inner.AsSpan(block.Inner));
            var isClear = offStart > 0 && (activities?.ClearlyHoldAfter([]) ?? true);
            stem.Parts[k] = new(activities, offStart, isClear);
            stem.DoubtfulParts += isClear ? 0 : 1;
        }

        // More than any point's changes can clear up.
        stem.DoubtfulParts += Vec.IsFinite(outer) ? 0 : 2;
        stems[shift] = stem;
        return stem;
    }

    /// <summary>Null, with nothing written, unless one block changes and the point is surely feasible.</summary>
    private UInt128? PlaceByChanges(int index, Stem stem)
    {
        var (first, end) = (asked.ChangeStart(index), asked.ChangeEnds[index]);
        if (first == end)
        {
            return null;
        }

        var owner = domain.Region.OwnerOf(asked.ChangeIndices[first]);
        var block = domain.Blocks[owner];
        var (activities, offStart, isClear) = stem.Parts[owner];
        var chart = (SeparableChart)block.Chart;
        var start = block.Start.Inner;
        changes.Clear();
        for (var k = first; k < end; k++)
        {
            var own = asked.ChangeIndices[k] - block.Inner.Start.Value;
            var (from, to) = (asked.StemAt(stem.Shift, asked.ChangeIndices[k]), asked.ChangeValues[k]);
            if ((uint)own >= start.Length || !double.IsFinite(to))
            {
                return null;
            }

            offStart += (to == start[own] ? 0 : 1) - (from == start[own] ? 0 : 1);

            // The share that goes unused is not among the user's numbers.
            if (own < chart.Units.Length)
            {
                changes.Add((own, chart.PlaceOrKeep(own, from), chart.PlaceOrKeep(own, to)));
            }
        }

        return
            stem.DoubtfulParts == (isClear ? 0 : 1)
            && offStart > 0
            && (activities?.ClearlyHoldAfter(CollectionsMarshal.AsSpan(changes)) ?? true)
            ? WriteChanges(stem, block.Places[0])
            : null;
    }

    private UInt128 WriteChanges(Stem stem, int offset)
    {
        var key = stem.Key;
        foreach (var (own, from, to) in changes)
        {
            key += domain.Keys.Term(offset + own, to) - domain.Keys.Term(offset + own, from);
            builder.Change(offset + own, to);
        }

        foreach (var (coordinate, value) in stem.Departures)
        {
            if (!IsChanged(coordinate - offset))
            {
                builder.Change(coordinate, value);
            }
        }

        return key;
    }

    private bool IsChanged(int own)
    {
        foreach (var change in changes)
        {
            if (change.Index == own)
            {
                return true;
            }
        }

        return false;
    }

    private UInt128? PlaceInFull(int index, CompactPoints frame)
    {
        asked.CopyTo(index, inner);
        if (!domain.TryPlace(inner, outer))
        {
            return null;
        }

        frame.CopyStemTo(asked.ShiftOf(index), expanded);
        builder.ChangeAll(expanded, outer);
        return domain.Keys.Of(outer);
    }

    /// <summary>
    /// The point that a shift makes, before any change. Its departures are where it is not what the frame makes.
    /// </summary>
    private sealed record Stem(double Shift, UInt128 Key, List<(int Index, double Value)> Departures, Part[] Parts)
    {
        public int DoubtfulParts { get; set; }
    }

    /// <summary>One block of a stem.</summary>
    /// <param name="Activities">Its sums, if it has a total.</param>
    /// <param name="OffStart">See <see cref="ChartedBlock.CoordinatesOffStart"/>.</param>
    /// <param name="IsClear">Whether it may go out as it is.</param>
    private readonly record struct Part(RowActivities? Activities, int OffStart, bool IsClear);
}
