using Rmpss.Evaluations;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// Finds a low point along a path. A gradient costs as many evaluations as there are directions, so with
/// many of them it pays to search the line well, and in batches.
/// </summary>
internal sealed class LineSearch(Terrain terrain, Trial origin, double[] direction)
{
    private readonly SortedList<double, Trial> tried = new() { [0] = origin };

    /// <summary>The multiple of the direction at which the best point lies; 0 if none beat the origin.</summary>
    public double Length => tried.Keys[BestIndex];

    private int BestIndex => Vec.ArgMin([.. tried.Values.Select(trial => trial.Value)]);

    /// <param name="slope">The rate at which the value is expected to change at the origin, which is negative.</param>
    /// <param name="cost">The evaluations that it took to find the direction.</param>
    public async Routine<Trial> Run(double slope, int cost)
    {
        var wide = cost >= 12;
        if (!await Try(wide ? [0.4, 1, 2.5] : [1]))
        {
            return origin;
        }

        for (var round = 0; round < 12; round++)
        {
            var lengths = Next(slope, wide, worthwhile: 0.1 / cost);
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
            var share = Math.Clamp(-slope * shortest / (2 * (rise - slope * shortest)), 0.05, 0.5);
            return -slope * shortest * share <= terrain.Traits.Noise || shortest < 1e-7 ? []
                : wide ? [shortest * share, shortest * share / 4]
                : [shortest * share];
        }

        var (length, value) = (tried.Keys[best], tried.Values[best].Value);
        if (best < last && tried.Values[best + 1].Value > terrain.Traits.Ceiling(origin.Value))
        {
            return tried.Keys[best + 1] > 1.3 * length ? [(length + tried.Keys[best + 1]) / 2] : [];
        }

        // A parabola through the best point and its neighbours; with only one neighbour, through the slope.
        var (before, after) = best < last ? (best - 1, best + 1) : (best - 1, best - 2);
        var chord = Chord(before, best);
        var bend =
            after < 0
                ? (chord - slope) / length
                : (Chord(best, after) - chord) / (tried.Keys[after] - tried.Keys[before]);
        var vertex = bend > 0 ? (tried.Keys[before] + length) / 2 - chord / (2 * bend) : double.PositiveInfinity;
        if (best == last && vertex > 4 * length)
        {
            return wide ? [4 * length, 16 * length] : [4 * length];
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
            var length in lengths.Where(length => !tried.ContainsKey(length) && length * Vec.MaxNorm(direction) < 1e3)
        )
        {
            var point = terrain.Region.Project(Vec.Step(origin.Point, length, direction));
            if (
                tried
                    .Values.Select(trial => trial.Point)
                    .Concat(fresh.Select(entry => entry.Point))
                    .All(known => Vec.Distance(known, point) > 1e-15)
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
