using Rmpss.Evaluations;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Sequential;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// A hidden constraint: the edge of a region where the function fails, or returns a penalty. Bisection turns it into an
/// output with slopes, and <see cref="Sqp"/> then follows it, whether it is flat, curved or has corners.
/// </summary>
internal static class Cliff
{
    /// <summary>It is sought this far off: further than a jammed descent stops from it. Tuned.</summary>
    private const double Across = 1e-3;

    /// <summary>Safe ground is sought at so many distances, each twice the last, which span the region.</summary>
    private const int Rungs = 11;

    /// <summary>The edge is followed until a step promises less than this share of the run's progress.</summary>
    private const double Enough = 1e-8;

    /// <summary>Follows the cliff that lies in a direction from a point; null if there is none.</summary>
    public static async Routine<Bottom?> Follow(Terrain terrain, Trial here, double[] direction)
    {
        using var credit = terrain.Oracle.As("cliff");
        var (region, oracle, ceiling) = (terrain.Region, terrain.Oracle, terrain.Traits.Ceiling(here.Value));
        if (Vec.Norm(direction) is not (> 0 and < double.PositiveInfinity and var length))
        {
            return null;
        }

        // Two failures in a row are seldom chance.
        if ((await oracle.Evaluate([Ahead(Across / 2), Ahead(Across)])).Any(value => value <= ceiling))
        {
            return null;
        }

        var behind = Enumerable.Range(0, Rungs).Select(k => Ahead(-Across * (1 << k))).ToList();
        var safe = (await oracle.Evaluate(behind)).TakeWhile(value => value <= ceiling).Count();
        if (safe == 0)
        {
            return new(here, IsProven: false);
        }

        var gauge = new CliffGauge(
            terrain,
            here,
            direction,
            new(oracle, Vec.Between(here.Point, behind[safe - 1], 0.5), ceiling)
        );
        var sqp = new Sqp(region, gauge, terrain.Rng);
        await sqp.Run(
            new(here.Point, [here.Value, 0]),
            CliffGauge.Aim,
            Enough * terrain.Traits.Progress(here.Value) + terrain.Traits.NoiseBand
        );
        return new(gauge.Best, sqp.HasSettled);

        double[] Ahead(double distance) => region.Project(Vec.Step(here.Point, distance / length, direction));
    }
}
