using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// A global search along every axis in one batch: long moves of each weight, up and down a ladder of settings. It
/// stands for the restart of Das (2021), and uses that paper's moves.
/// </summary>
/// <remarks>
/// Departs by combining the moves: where the weights act separately, the gains of all the ladders can be had at once.
/// </remarks>
internal sealed class CoordinateSearch(Terrain terrain) : IStrategy
{
    /// <summary>Ripples often belong to single weights. Tuned.</summary>
    private const double RuggedShare = 2;

    /// <summary>Ladders start coarse and cheap, and get finer on later turns. Tuned.</summary>
    private const int FirstRungs = 8,
        MostDoublings = 2;

    /// <summary>
    /// Under a total, a ladder reaches between these many typical weights above the point, since few weights can be
    /// larger. Tuned.
    /// </summary>
    private const double LeastReach = 1.5,
        MostReach = 4;

    /// <summary>This many times the root of the size are paired, so that the pairs cost about four gradients.</summary>
    private const double HopsPerRoot = 2;

    /// <summary>A smoothed ladder is read at this many even steps, which is finer than any ladder.</summary>
    private const int Gaps = 100;

    /// <summary>The smoothing has a standard deviation of the ladder's length over this. Tuned.</summary>
    private const double BellsPerLadder = 7;

    private int turns;

    public string Name => "coordinate-search";

    public double Share => terrain.Traits.IsRugged ? RuggedShare : 1;

    public async Routine<Trial?> Propose(Trial best)
    {
        var (region, rng, x) = (terrain.Region, terrain.Rng, best.Point);
        var count = FirstRungs << Math.Min(turns++, MostDoublings);
        var (phase, reach) = (rng.Uniform(), rng.Uniform(LeastReach, MostReach));
        var scan = await AxisScan.Take(
            terrain,
            x,
            i =>
            {
                var (polytope, _) = region.PartOf(i);
                var (low, high) = (region.Lower[i], region.Upper[i]);
                var top = polytope.HasTotal ? Math.Min(high, x[i] + reach / polytope.Size) : high;
                return [low, .. Vec.Of(count, k => low + (k + phase) / count * (top - low)), high];
            }
        );

        double[] lowest = [.. x],
            smoothest = [.. x];
        var (hops, bells) = (new List<Hop>(), Bells(count));
        foreach (var (k, i) in region.Free.Index())
        {
            var own = Valleys(i, scan.Rungs[k], scan.Values[k], best).ToList();
            lowest[i] += own.Where(hop => hop.Rise < 0).OrderBy(hop => hop.Rise).FirstOrDefault().Change;
            smoothest[i] = Bottom(scan.Rungs[k].AsSpan(1..^1), scan.Values[k].AsSpan(1..^1), bells);
            hops.AddRange(own);
        }

        // One weight's hop is paid for by all the others. Two opposite hops pay for each other.
        var most = (int)(HopsPerRoot * Math.Sqrt(region.Size)) + 1;
        var ranked = hops.OrderBy(hop => hop.Rise / Math.Abs(hop.Change)).ToList();
        var pairs =
            from up in ranked.Where(hop => hop.Change > 0).Take(most)
            from down in ranked.Where(hop => hop.Change < 0 && hop.Coordinate != up.Coordinate).Take(most)
            select Vec.Of(
                x.Length,
                i =>
                    x[i]
                    + (
                        i == up.Coordinate ? up.Change
                        : i == down.Coordinate ? down.Change
                        : 0
                    )
            );
        var singles = hops.OrderBy(hop => hop.Rise)
            .Take(most)
            .Select(hop => region.With(x, hop.Coordinate, x[hop.Coordinate] + hop.Change));

        double[][] guesses =
        [
            .. new[] { lowest, Vec.Between(x, lowest, 0.5), smoothest }
                .Concat(pairs)
                .Concat(singles)
                .Where(guess => Vec.Distance(guess, x) > 0)
                .Select(region.Project),
        ];
        var found = guesses.Length > 0 ? await terrain.Oracle.BestOf(guesses) : scan.Best;
        return scan.Best.Value < best.Value - terrain.Traits.Tolerance(best.Value) ? found.Or(scan.Best) : found;
    }

    private readonly record struct Hop(int Coordinate, double Change, double Rise);

    /// <summary>The local minima of a ladder, placed by parabolas, but for the one that the point is in.</summary>
    private static IEnumerable<Hop> Valleys(int coordinate, double[] rungs, double[] values, Trial from)
    {
        var (own, gap) = (from.Point[coordinate], rungs[2] - rungs[1]);
        for (var k = 0; k < rungs.Length; k++)
        {
            if (k > 0 && values[k] >= values[k - 1] || k + 1 < rungs.Length && values[k] > values[k + 1])
            {
                continue;
            }

            var (place, value) = (rungs[k], values[k]);
            if (k >= 2 && k < rungs.Length - 2)
            {
                var (tilt, bend) = ((values[k + 1] - values[k - 1]) / 2, values[k + 1] - 2 * value + values[k - 1]);
                (place, value) = (place - gap * tilt / bend, value - tilt * (tilt / bend) / 2);
            }

            if (Math.Abs(place - own) > gap)
            {
                yield return new(coordinate, place - own, value - from.Value);
            }
        }
    }

    /// <summary>For even places along a ladder, the weights of its rungs that smooth its ripples away.</summary>
    private static double[][] Bells(int rungs)
    {
        return
        [
            .. Enumerable
                .Range(0, Gaps + 1)
                .Select(place =>
                    Vec.Of(
                        rungs,
                        k =>
                            Math.Exp(
                                -0.5 * Math.Pow(((double)place / Gaps * (rungs - 1) - k) * BellsPerLadder / rungs, 2)
                            )
                    )
                )
                .Select(bell => Vec.Times(1 / Vec.Sum(bell), bell)),
        ];
    }

    /// <summary>The lowest point of a smoothed ladder.</summary>
    private static double Bottom(ReadOnlySpan<double> rungs, ReadOnlySpan<double> values, double[][] bells)
    {
        Span<double> smoothed = stackalloc double[bells.Length];
        Matrix.Dots(bells, values, smoothed);
        return rungs[0] + (rungs[^1] - rungs[0]) * Vec.ArgMin(smoothed) / (bells.Length - 1);
    }
}
