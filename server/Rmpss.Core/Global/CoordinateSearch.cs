using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Global coordinate search, all axes in one batch. Each weight tries a ladder: its bounds, and low + (top - low)(k + u) / m
/// for k = 0 … m - 1 and one uniform u. It stands for the restart of Das (2021), and uses that paper's moves.
/// </summary>
/// <remarks>Departs by combining the moves: if f(x) = Σ f_i(x_i), the gains of all the ladders can be had at once.</remarks>
internal sealed class CoordinateSearch(SearchContext context) : IStrategy
{
    /// <summary>Ripples often belong to single weights. Tuned.</summary>
    private const double RuggedShare = 2;

    /// <summary>Ladders start coarse and cheap: m = FirstRungs · 2^min(turn, MostDoublings). Tuned.</summary>
    private const int FirstRungs = 8,
        MostDoublings = 2;

    /// <summary>Under a total few of n weights can be large, so top ≤ x_i + r / n, for r between these. Tuned.</summary>
    private const double LeastReach = 1.5,
        MostReach = 4;

    /// <summary>About HopsPerRoot · √n hops up are paired with as many down, which costs about four gradients.</summary>
    private const double HopsPerRoot = 2;

    private int turns;

    public string Name => "coordinate-search";

    public double Share => context.Features.IsRugged ? RuggedShare : 1;

    public async Routine<Trial?> Propose(Trial best)
    {
        var region = context.Region;
        var x = best.Point;
        var count = FirstRungs << Math.Min(turns++, MostDoublings);
        var phase = context.Rng.Uniform();
        var reach = context.Rng.Uniform(LeastReach, MostReach);
        var scan = await AxisScan.Take(context, x, Ladder);
        var hops = region.Free.SelectMany((i, k) => Valleys(i, scan.Rungs[k], scan.Values[k], best)).ToList();
        var lowest = After(hops.Where(hop => hop.Rise < 0).OrderBy(hop => hop.Rise).DistinctBy(hop => hop.Coordinate));

        // One weight's hop is paid for by all the others. Two opposite hops pay for each other.
        var most = (int)(HopsPerRoot * Math.Sqrt(region.Size)) + 1;
        var ranked = hops.OrderBy(hop => hop.Rise / Math.Abs(hop.Change)).ToList();
        var pairs =
            from up in ranked.Where(hop => hop.Change > 0).Take(most)
            from down in ranked.Where(hop => hop.Change < 0 && hop.Coordinate != up.Coordinate).Take(most)
            select After([up, down]);
        double[][] guesses = [lowest, Vec.Between(x, lowest, 0.5), .. pairs];
        guesses = [.. guesses.Where(guess => Vec.Distance(guess, x) > 0).Select(region.Project)];
        var found = guesses.Length > 0 ? await context.Oracle.BestOf(guesses) : scan.Best;
        return scan.Best.Value < best.Value - context.Features.Tolerance(best.Value) ? found.Or(scan.Best) : found;

        double[] Ladder(int i)
        {
            var (polytope, _) = region.PartOf(i);
            var (low, high) = (region.Lower[i], region.Upper[i]);
            var top = polytope.HasTotal ? Math.Min(high, x[i] + reach / polytope.Size) : high;
            return [low, .. Vec.Of(count, k => low + (k + phase) / count * (top - low)), high];
        }

        double[] After(IEnumerable<Hop> some)
        {
            double[] point = [.. x];
            foreach (var hop in some)
            {
                point[hop.Coordinate] += hop.Change;
            }

            return point;
        }
    }

    /// <summary>The local minima of a ladder, placed by parabolas, but for the one that the point is in.</summary>
    private static IEnumerable<Hop> Valleys(int coordinate, double[] rungs, double[] values, Trial from)
    {
        var own = from.Point[coordinate];
        var gap = rungs[2] - rungs[1];
        for (var k = 0; k < rungs.Length; k++)
        {
            if (k > 0 && values[k] >= values[k - 1] || k + 1 < rungs.Length && values[k] > values[k + 1])
            {
                continue;
            }

            var (place, value) = (rungs[k], values[k]);
            if (k >= 2 && k < rungs.Length - 2)
            {
                var tilt = (values[k + 1] - values[k - 1]) / 2;
                var bend = values[k + 1] - 2 * value + values[k - 1];
                place -= gap * tilt / bend;
                value -= tilt * (tilt / bend) / 2;
            }

            if (Math.Abs(place - own) > gap)
            {
                yield return new(coordinate, place - own, value - from.Value);
            }
        }
    }

    private readonly record struct Hop(int Coordinate, double Change, double Rise);
}
