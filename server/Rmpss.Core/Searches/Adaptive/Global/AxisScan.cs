using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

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
        var points = region.Parts is [({ IsUnitSimplex: true }, _)]
            ? Points.Of(OnSimplex(from, rungs))
            : new(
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

    /// <summary>
    /// The moves of <see cref="Moves.With"/> where nothing needs projecting: each is a multiple of the point, with
    /// one change.
    /// </summary>
    private static CompactPoints OnSimplex(double[] from, double[][] rungs)
    {
        var count = from.Length * rungs[0].Length;
        var (builder, total) = (new CompactBuilder(count, count), Vec.Sum(from));
        for (var own = 0; own < from.Length; own++)
        {
            // Taking a weight that is nearly all of the total from it would leave only rounding.
            var others =
                from[own] < 0.5 ? total - from[own] : Vec.Sum(from.AsSpan(..own)) + Vec.Sum(from.AsSpan((own + 1)..));
            foreach (var rung in rungs[own])
            {
                var (value, isVertex) = (Math.Clamp(rung, 0, 1), others < Moves.NothingLeft);
                builder.Change(own, value);
                for (var i = 0; isVertex && i < from.Length; i++)
                {
                    if (i != own)
                    {
                        builder.Change(i, (1 - value) / (from.Length - 1));
                    }
                }

                builder.EndPoint(isVertex ? 0 : (1 - value) / others);
            }
        }

        return builder.Around(new double[from.Length], from);
    }
}
