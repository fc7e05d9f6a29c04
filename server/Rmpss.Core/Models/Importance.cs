using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Models;

/// <summary>
/// Each coordinate's total effect on a model's mean, E (f(x) − f(x'))² (Jansen, 1999), as a share of them all. Both points
/// are random but differ in that coordinate alone, or for a weight in the direction of Cox (1971): the others make room
/// in proportion.
/// </summary>
internal static class Importance
{
    /// <summary>The cost grows with the square of the coordinates.</summary>
    private const int MostCoordinates = 200;

    /// <summary>So many points in all, but at least and at most so many for each coordinate.</summary>
    private const int Points = 3000,
        Fewest = 30,
        Most = 400;

    public static Dictionary<string, double> Of(
        Func<double[], double> meanAt,
        Space space,
        Domain domain,
        CancellationToken cancellationToken
    )
    {
        if (domain.Width > MostCoordinates)
        {
            return [];
        }

        var rng = new Rng(0);
        var count = Math.Clamp(Points / domain.Width, Fewest, Most);
        double[][] points =
        [
            .. Enumerable.Range(0, count).Select(_ => domain.Relaxation.Place(domain.Region.Sample(rng))),
        ];
        var means = Array.ConvertAll(points, x => meanAt(x));
        double[] effects =
        [
            .. from entry in space.Blocks
            let range = space[entry.Name]
            from k in Enumerable.Range(range.Start.Value, entry.Block.Count)
            select EffectOf(k, entry.Block is Simplex ? range : default),
        ];
        var total = Vec.Sum(effects);
        return total > 0
            ? space
                .Labels.Zip(effects)
                .DistinctBy(own => own.First)
                .ToDictionary(own => own.First, own => own.Second / total)
            : [];

        double EffectOf(int k, Range shared)
        {
            cancellationToken.ThrowIfCancellationRequested();
            return points
                .Select((x, i) => Math.Pow(means[i] - meanAt(Moved(x, k, points[(i + 1) % count][k], shared)), 2))
                .Where(square => !double.IsNaN(square))
                .Sum();
        }
    }

    private static double[] Moved(double[] x, int k, double to, Range shared)
    {
        double[] moved = [.. x];
        moved[k] = 0;
        var others = moved[shared].Sum(Math.Abs);
        foreach (ref var weight in moved.AsSpan(others > 0 ? shared : default))
        {
            weight += (x[k] - to) * Math.Abs(weight) / others;
        }

        moved[k] = to;
        return moved;
    }
}
