using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Sequential;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>Readings and tangents of a function of one output. It keeps its best point.</summary>
internal sealed class ValueGauge(Terrain terrain, Trial start)
{
    public Trial Best { get; private set; } = start;

    private double Ceiling => terrain.Traits.Ceiling(Best.Value);

    public async Routine<Reading?> Read(double[] point)
    {
        var trial = await terrain.Oracle.Try(point);
        Best = Best.Or(trial);
        return trial.Value <= Ceiling ? new(point, [trial.Value]) : null;
    }

    /// <summary>The spacing balances the error from noise against that from a typical curvature.</summary>
    public async Routine<Tangent?> TangentAt(double[] point, Region region)
    {
        var spacing = 2 * Math.Sqrt(terrain.Traits.Noise / terrain.Traits.Relief / region.Size);
        var stencil = new Stencil(region, point, _ => Math.Max(Stencil.FinestSpacing, spacing));
        var slopes = await stencil.Measure(terrain.Oracle, Ceiling);
        if (!(slopes.At.Value <= Ceiling) || Plane.Of(slopes) is not { } plane)
        {
            return null;
        }

        return new(new(plane.At.Point, [plane.At.Value]), [plane.Gradient]);
    }
}
