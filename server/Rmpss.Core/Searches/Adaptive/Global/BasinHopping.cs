using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// Monotonic basin hopping (Leary, 2000): disturbs the best point and descends again. A hop is a transfer between two
/// weights, which leaves the others in their basins.
/// </summary>
/// <remarks>Departs by trying a batch of hops, and descending only from the most promising.</remarks>
internal sealed class BasinHopping(Terrain terrain) : IStrategy
{
    /// <summary>The batch costs a few gradients, which is little beside the descent that follows. Tuned.</summary>
    private const int HopsPerWeight = 3,
        MostHops = 600;

    public string Name => "basin-hopping";

    public double Share => 1;

    public async Routine<Trial?> Propose(Trial best)
    {
        var (region, rng) = (terrain.Region, terrain.Rng);
        var givers = Array.FindAll(
            region.Free,
            i => best.Point[i] > region.Lower[i] || !region.PartOf(i).Polytope.HasTotal
        );
        var points = Enumerable
            .Range(0, Math.Min(HopsPerWeight * region.Size, MostHops))
            .Select(_ => region.Transfer(best.Point, rng.Pick(givers), rng))
            .ToList();
        var values = await terrain.Oracle.Evaluate(points);

        // Short moves always look best, so the one to follow is the one that rises least for its length.
        var rises = Vec.Of(
            points.Count,
            k =>
                Vec.Distance(points[k], best.Point) is var length and > 0
                    ? (values[k] - best.Value) / (values[k] < best.Value ? 1 : length * length)
                    : double.PositiveInfinity
        );
        var choice = Vec.ArgMin(rises);
        return new Trial(points[choice], values[choice]);
    }
}
