using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Monotonic basin hopping (Leary, 2000): x ← descend(hop(x)) whenever that is lower. A hop is a transfer between two
/// random weights, x + a(e_j - e_i), which leaves the others in their basins.
/// </summary>
/// <remarks>Departs by trying a batch of hops, and descending only from the most promising.</remarks>
internal sealed class BasinHopping(SearchContext context) : IStrategy
{
    /// <summary>The batch costs a few gradients, which is little beside the descent that follows. Tuned.</summary>
    private const int HopsPerWeight = 3,
        MostHops = 600;

    public string Name => "basin-hopping";

    public double Share => 1;

    public async Routine<Trial?> Propose(Trial best)
    {
        var (region, oracle, rng, _) = context;
        var givers = Array.FindAll(
            region.Free,
            i => best.Point[i] > region.Lower[i] || !region.PartOf(i).Polytope.HasTotal
        );
        var count = Math.Min(HopsPerWeight * region.Size, MostHops);
        var points = Enumerable
            .Range(0, count)
            .Select(_ => region.Transfer(best.Point, rng.Pick(givers), rng))
            .ToList();
        return points.Zip(await oracle.Evaluate(points), (point, value) => new Trial(point, value)).MinBy(Rise);

        // Short hops always look best, so one that goes uphill is judged by Δf / |Δx|².
        double Rise(Trial hop) =>
            Vec.Distance(hop.Point, best.Point) is > 0 and var length
                ? (hop.Value - best.Value) / (hop.Value < best.Value ? 1 : length * length)
                : double.PositiveInfinity;
    }
}
