using Rmpss.Goals;
using Rmpss.Numerics;
using Rmpss.Searches.Sequential;

namespace Rmpss.Searches.Constrained;

/// <summary>Pursues an aim from a start, until it can gain less than some amount. Null unless it ends within the bounds.</summary>
internal delegate Routine<Reading?> Pursue(double[] start, Aim aim, double enough);

/// <summary>
/// Traces a frontier: first its ends, and then always the middle of the widest gap, so that it is spread out whenever it
/// is cut short. Each point is the least of the largest cost above a reference (Pascoletti and Serafini, 1984), which
/// reaches concave parts too.
/// </summary>
internal sealed class Sweep(Tradeoff tradeoff, Aim bounds, Compliance compliance, Pursue pursue)
{
    /// <summary>A point's last step gains less than this share of the frontier's extent, and so leaves far less.</summary>
    private const double Enough = 3e-5;

    /// <summary>Points that are closer than this share are one.</summary>
    private const double Same = 1e-4;

    /// <summary>An extent counts as at least this share of its output's range.</summary>
    private const double Negligible = 1e-6;

    /// <summary>Every goal has this much of the other costs, so that a tie in one is broken by the rest.</summary>
    private const double TieBreak = 1e-5;

    /// <summary>Gaps of a broken frontier yield no point, so this many are tried for each point that is wanted.</summary>
    private const int TriesPerPoint = 3;

    /// <summary>A new point makes gaps with this many of the nearest.</summary>
    private const int Neighbours = 12;

    private readonly List<Reading> found = [];
    private readonly List<double[]> marks = [];
    private readonly int costs = tradeoff.Weights.Length;
    private List<(Reading A, Reading B, double Room)> gaps = [];
    private double[] extents = [];

    /// <summary>None covers another.</summary>
    public IReadOnlyList<Reading> Found => found;

    /// <summary>Finds the best of each cost from each of some starts, and from those the units of the costs.</summary>
    public async Routine<bool> FindEnds(IReadOnlyList<double[]> starts)
    {
        foreach (var start in starts)
        {
            foreach (var weights in tradeoff.Weights)
            {
                Admit(await pursue(start, bounds with { Goals = [new(weights, 0)] }, 0));
            }
        }

        if (found.Count == 0)
        {
            return false;
        }

        foreach (var (k, end) in KeepEnds().Index())
        {
            Admit(await pursue(end.Point, EndAim(k), Enough * TieBreak));
        }

        KeepEnds();
        found.ForEach(point => Mark(PlaceOf(point)));
        found.ForEach(point => Link(point, found));
        return true;
    }

    /// <summary>Adds points until there are so many, or no gap is left.</summary>
    public async Routine<bool> Fill(int count)
    {
        for (
            var tries = 0;
            found.Count < count && tries < TriesPerPoint * count && gaps.Exists(gap => gap.Room > Same);
            tries++
        )
        {
            var (a, b, _) = gaps.MaxBy(gap => gap.Room);
            var middle = Vec.Between(PlaceOf(a), PlaceOf(b), 0.5);
            Mark(middle);
            if (await pursue(Vec.Between(a.Point, b.Point, 0.5), AimAt(middle), Enough) is { } point && Admit(point))
            {
                Mark(PlaceOf(point));
                Link(point, [a, b]);
            }
        }

        return true;
    }

    /// <summary>Seeks a point again from elsewhere, and returns whether that beat it.</summary>
    public async Routine<bool> Challenge(Reading point, double[] start)
    {
        var aim = AimAt(PlaceOf(point));
        return await pursue(start, aim, Enough) is { } rival
            && aim.ValueAt(rival.Values) < aim.ValueAt(point.Values) - Same
            && Admit(rival);
    }

    /// <summary>The aim of a random place on the frontier so far, and a start for it.</summary>
    public (Aim Aim, double[] Start) Anywhere(Rng rng)
    {
        var (a, b, share) = (rng.Pick(found), rng.Pick(found), rng.Uniform());
        return (
            a == b ? EndAim(rng.Below(costs)) : AimAt(Vec.Between(PlaceOf(a), PlaceOf(b), share)),
            Vec.Between(a.Point, b.Point, share)
        );
    }

    /// <summary>A reference's own level makes no difference, so distances leave it out.</summary>
    private static double Across(double[] a, double[] b)
    {
        var gap = Vec.Minus(a, b);
        return Vec.Norm(Vec.Minus(gap, Vec.Filled(gap.Length, gap.Average())));
    }

    /// <summary>Drops all but the best in each cost, and measures the extents between those.</summary>
    private List<Reading> KeepEnds()
    {
        var ends = Enumerable.Range(0, costs).Select(k => found.MinBy(end => CostsOf(end)[k])!).ToList();
        extents = Vec.Of(costs, k => ends.Max(end => CostsOf(end)[k]) - CostsOf(ends[k])[k]);

        // Outputs that agree differ between their ends by rounding alone, which must not be magnified.
        extents = Vec.Of(costs, k => Math.Max(extents[k], Negligible * compliance.RangeOf(tradeoff.Weights[k])));
        found.RemoveAll(point => !ends.Contains(point));
        return ends;
    }

    private double[] CostsOf(Reading reading) => tradeoff.CostsOf(reading.Values);

    private double[] PlaceOf(Reading reading) => [.. CostsOf(reading).Zip(extents, (cost, extent) => cost / extent)];

    private Aim EndAim(int cost) => bounds with { Goals = [GoalOf(cost, new double[costs])] };

    private Aim AimAt(double[] reference) =>
        bounds with
        {
            Goals = [.. Enumerable.Range(0, costs).Select(k => GoalOf(k, reference))],
        };

    private Term GoalOf(int cost, double[] reference)
    {
        var (shares, weights) = (Vec.Of(costs, k => k == cost ? 1 : TieBreak), new double[tradeoff.Weights[0].Length]);
        Matrix.AddTo(weights, Vec.Of(costs, k => shares[k] / extents[k]), tradeoff.Weights);
        return new(weights, Vec.Dot(shares, reference));
    }

    /// <summary>Takes a point in place of those that it covers or all but repeats, unless one covers it.</summary>
    private bool Admit(Reading? point)
    {
        if (point is null || found.Exists(other => Tradeoff.Covers(CostsOf(other), CostsOf(point))))
        {
            return false;
        }

        found.RemoveAll(other =>
            Tradeoff.Covers(CostsOf(point), CostsOf(other)) || extents is not [] && IsSpare(other, point)
        );
        found.Add(point);
        return true;
    }

    /// <summary>Whether a point is better than another by next to nothing, in any cost.</summary>
    private bool IsSpare(Reading point, Reading beside) => Vec.Minus(PlaceOf(beside), PlaceOf(point)).Max() < Same;

    private void Mark(double[] place)
    {
        marks.Add(place);
        gaps = gaps.ConvertAll(gap => gap with { Room = Math.Min(gap.Room, Across(MiddleOf(gap.A, gap.B), place)) });
    }

    private void Link(Reading point, IEnumerable<Reading> parents) =>
        gaps.AddRange(
            found
                .OrderBy(other => Across(PlaceOf(other), PlaceOf(point)))
                .Take(Neighbours)
                .Union(parents)
                .Select(other =>
                    (point, other, MiddleOf(point, other) is var middle ? marks.Min(mark => Across(mark, middle)) : 0)
                )
        );

    private double[] MiddleOf(Reading a, Reading b) => Vec.Between(PlaceOf(a), PlaceOf(b), 0.5);
}
