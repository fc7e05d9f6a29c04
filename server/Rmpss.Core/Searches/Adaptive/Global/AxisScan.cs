using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Running;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>The values after setting each free coordinate in turn to each of a few rungs, all in one batch.</summary>
/// <param name="Rungs">By free coordinate, the settings that were tried.</param>
/// <param name="Values">The values there. A failure is given the worst value that was seen.</param>
/// <param name="Best">The best single move.</param>
internal sealed record AxisScan(double[][] Rungs, double[][] Values, Trial Best)
{
    public static async Routine<AxisScan> Take(Terrain terrain, double[] from, Func<int, double[]> rungsOf)
    {
        var (region, free) = (terrain.Region, terrain.Region.Free);
        var rungs = Array.ConvertAll(free, i => rungsOf(i));
        var each = rungs[0].Length;
        var points = new Points(
            free.Length * each,
            (k, point) => region.With(from, free[k / each], rungs[k / each][k % each]).CopyTo(point)
        );
        var values = await terrain.Oracle.Evaluate(points);
        var (best, worst) = (Vec.ArgMin(values), values.Where(double.IsFinite).DefaultIfEmpty(0).Max());
        return new(
            rungs,
            [.. values.Select(value => Math.Min(value, worst)).Chunk(each)],
            new(points.Get(best, from.Length), values[best])
        );
    }
}
