using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// Transfers between pairs of weights: hops to the basins next door, with the other weights left in theirs.
/// </summary>
internal sealed class BasinHopping(Terrain terrain) : IStrategy
{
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
            .Range(0, Math.Min(3 * region.Size, 600))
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
