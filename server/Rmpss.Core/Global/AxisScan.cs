using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>The values after setting each free coordinate in turn to each of a few rungs, all in one batch.</summary>
/// <param name="Rungs">By free coordinate, the settings that were tried.</param>
/// <param name="Values">The values there. A failure is given the worst value that was seen.</param>
/// <param name="Best">The best single move.</param>
internal sealed record AxisScan(double[][] Rungs, double[][] Values, Trial Best)
{
    public static async Routine<AxisScan> Take(SearchContext context, double[] from, Func<int, double[]> rungsOf)
    {
        var (region, free) = (context.Region, context.Region.Free);
        var rungs = Array.ConvertAll(free, i => rungsOf(i));
        var each = rungs[0].Length;
        var points = region.Parts is [({ IsUnitSimplex: true }, _)]
            ? Points.Of(OnSimplex(from, rungs))
            : Points.Of(free.Length * each, k => region.With(from, free[k / each], rungs[k / each][k % each]));
        var values = await context.Oracle.Evaluate(points);
        var best = Vec.ArgMin(values);
        var worst = values.Where(double.IsFinite).DefaultIfEmpty(0).Max();
        var ladders = values.Select(value => Math.Min(value, worst)).Chunk(each);
        return new(rungs, [.. ladders], new(points.Get(best, from.Length), values[best]));
    }

    /// <summary>
    /// The moves of <see cref="Moves.With"/> where nothing needs projecting: x_i ← v, and each other weight is multiplied
    /// by (1 - v) / (1 - x_i).
    /// </summary>
    private static CompactPoints OnSimplex(double[] from, double[][] rungs)
    {
        var count = from.Length * rungs[0].Length;
        var builder = new CompactBuilder(count, count);
        var total = Vec.Sum(from);
        for (var own = 0; own < from.Length; own++)
        {
            // Taking a weight that is nearly all of the total from it would leave only rounding.
            var others =
                from[own] < 0.5 ? total - from[own] : Vec.Sum(from.AsSpan(..own)) + Vec.Sum(from.AsSpan((own + 1)..));
            foreach (var rung in rungs[own])
            {
                var value = Math.Clamp(rung, 0, 1);
                var isVertex = others < Moves.NothingLeft;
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
