using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// A line search by safeguarded parabolas (Nocedal and Wright, 2006, section 3.5), along the projection of a ray.
/// </summary>
/// <remarks>
/// Departs by going on after a sufficient decrease. A gradient costs as many evaluations as there are directions, so
/// with many of them it pays to search the line well, and in batches.
/// </remarks>
internal sealed class LineSearch(Terrain terrain, Trial origin, double[] direction)
{
    /// <summary>
    /// When the direction cost this many evaluations, a few more in one batch cost little and save round trips. Tuned.
    /// </summary>
    private const int DearDirection = 12;

    /// <summary>Such a search begins with the whole step, and steps shorter and longer by this factor. Tuned.</summary>
    private const double Bracket = 2.5;

    /// <summary>A backstop, which leaves room to cut or stretch the step by several powers of ten.</summary>
    private const int MostRounds = 12;

    /// <summary>
    /// One more try must promise this share of what the step's evaluations have gained on average. Tuned.
    /// </summary>
    private const double Worthwhile = 0.1;

    /// <summary>
    /// The usual safeguards: a step that failed is cut to between these shares, wherever the parabola points.
    /// </summary>
    private const double HardestCut = 0.05,
        SoftestCut = 0.5;

    /// <summary>A direction that fails at this share of its length does not lead downhill.</summary>
    private const double Shortest = 1e-13;

    /// <summary>The factor between tries beyond the reach of a parabola. Tuned.</summary>
    private const double Stretch = 4;

    /// <summary>
    /// A failure is approached by bisection until the lengths on its two sides are within this factor. Tuned.
    /// </summary>
    private const double CliffGap = 1.3;

    /// <summary>Coordinates span 1, so a longer step only loses digits in the projection.</summary>
    private const double Furthest = 1e3;

    private readonly SortedList<double, Trial> tried = new() { [0] = origin };

    /// <summary>The multiple of the direction at which the best point lies; 0 if none beat the origin.</summary>
    public double Length => tried.Keys[BestIndex];

    private int BestIndex => Vec.ArgMin([.. tried.Values.Select(trial => trial.Value)]);

    /// <param name="slope">The rate at which the value is expected to change at the origin, which is negative.</param>
    /// <param name="cost">The evaluations that it took to find the direction.</param>
    public async Routine<Trial> Run(double slope, int cost)
    {
        var wide = cost >= DearDirection;
        if (!await Try(wide ? [1 / Bracket, 1, Bracket] : [1]))
        {
            return origin;
        }

        for (var round = 0; round < MostRounds; round++)
        {
            var lengths = Next(slope, wide, worthwhile: Worthwhile / cost);
            if (lengths.Length == 0 || !await Try(lengths))
            {
                break;
            }
        }

        return tried.Values[BestIndex];
    }

    private double[] Next(double slope, bool wide, double worthwhile)
    {
        var (best, last) = (BestIndex, tried.Count - 1);
        if (best == 0)
        {
            var (shortest, rise) = (tried.Keys[1], tried.Values[1].Value - origin.Value);
            var share = Math.Clamp(-slope * shortest / (2 * (rise - slope * shortest)), HardestCut, SoftestCut);
            return -slope * shortest * share <= terrain.Traits.Noise || shortest < Shortest ? []
                : wide ? [shortest * share, shortest * share / Stretch]
                : [shortest * share];
        }

        var (length, value) = (tried.Keys[best], tried.Values[best].Value);
        if (best < last && tried.Values[best + 1].Value > terrain.Traits.Ceiling(origin.Value))
        {
            return tried.Keys[best + 1] > CliffGap * length ? [(length + tried.Keys[best + 1]) / 2] : [];
        }

        // A parabola through the best point and its neighbours; with only one neighbour, through the slope.
        var (before, after) = best < last ? (best - 1, best + 1) : (best - 1, best - 2);
        var chord = Chord(before, best);
        var bend =
            after < 0
                ? (chord - slope) / length
                : (Chord(best, after) - chord) / (tried.Keys[after] - tried.Keys[before]);
        var vertex = bend > 0 ? (tried.Keys[before] + length) / 2 - chord / (2 * bend) : double.PositiveInfinity;
        if (best == last && vertex > Stretch * length)
        {
            return wide ? [Stretch * length, Stretch * Stretch * length] : [Stretch * length];
        }

        var gain = bend * (vertex - length) * (vertex - length);
        return vertex > 0 && gain > worthwhile * (origin.Value - value) + terrain.Traits.Noise ? [vertex] : [];
    }

    private double Chord(int a, int b) =>
        (tried.Values[b].Value - tried.Values[a].Value) / (tried.Keys[b] - tried.Keys[a]);

    /// <summary>False when the path has nothing new, as when it has run into a corner.</summary>
    private async Routine<bool> Try(double[] lengths)
    {
        var fresh = new List<(double Length, double[] Point)>();
        foreach (
            var length in lengths.Where(length =>
                !tried.ContainsKey(length) && length * Vec.MaxNorm(direction) < Furthest
            )
        )
        {
            var point = terrain.Region.Project(Vec.Step(origin.Point, length, direction));
            if (
                tried
                    .Values.Select(trial => trial.Point)
                    .Concat(fresh.Select(entry => entry.Point))
                    .All(known => Vec.Distance(known, point) > Polytope.Touching)
            )
            {
                fresh.Add((length, point));
            }
        }

        var values = await terrain.Oracle.Evaluate(fresh.ConvertAll(entry => entry.Point));
        foreach (var ((length, point), value) in fresh.Zip(values))
        {
            tried.Add(length, new(point, value));
        }

        return fresh.Count > 0;
    }
}
