using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// A hidden constraint: the edge of a region where the function fails, or returns a penalty. When a descent is pressed
/// against such a cliff, bisection along parallel lines finds its plane. With that as one more limit, the search can
/// slide along the edge instead of stopping at the first place where it touched.
/// </summary>
internal static class HiddenConstraint
{
    /// <summary>These place the edge to 1e-9 of the line across it.</summary>
    private const int Bisections = 30;

    /// <summary>The fence stands this far from the edge, to allow for the error of its plane.</summary>
    private const double Margin = 1e-7;

    /// <summary>
    /// The line across the edge reaches this far each way: further than a jammed descent stops from it. Tuned.
    /// </summary>
    private const double Across = 1e-3;

    /// <summary>
    /// The parallel lines lie within this share of their length, so that they cross even a slanting edge.
    /// </summary>
    private const double Spread = 0.05;

    /// <summary>The region with a fence along the cliff that lies downhill of a point; null if there is none.</summary>
    public static async Routine<Region?> Fence(Terrain terrain, Trial here, double[] gradient)
    {
        using var credit = terrain.Oracle.As("cliff");
        var (region, ceiling) = (terrain.Region, terrain.Traits.Ceiling(here.Value));
        if (Vec.Norm(gradient) is not (> 0 and < double.PositiveInfinity and var steepness))
        {
            return null;
        }

        // Two failures in a row are seldom chance.
        var ends = Array.ConvertAll(
            [-Across, Across / 2, Across],
            length => region.Project(Vec.Step(here.Point, -length / steepness, gradient))
        );
        var values = await terrain.Oracle.Evaluate(ends);
        if (!(values[0] <= ceiling && values[1] > ceiling && values[2] > ceiling))
        {
            return null;
        }

        // Mixing a little of a feasible point into both ends shifts the line and keeps it feasible.
        var (across, edges) = (Vec.Minus(ends[2], ends[0]), region.Edges(region.Centre, near: 1));
        var mix = Spread * Vec.Norm(across) / Math.Max(Vec.Distance(here.Point, region.Centre), 1.0 / region.Size);
        var reaches = edges.ConvertAll(edge => Math.Min(edge.Ahead, 1.0 / region.Size));
        var (safe, width) = (new double[edges.Count + 1], 1.0);
        for (var round = 0; round < Bisections; round++)
        {
            width /= 2;
            var tried = await terrain.Oracle.Evaluate(
                new Points(safe.Length, (line, point) => Along(line, safe[line] + width).CopyTo(point))
            );
            safe = Vec.Of(safe.Length, line => tried[line] <= ceiling ? safe[line] + width : safe[line]);
        }

        var normal = new double[region.Size];
        for (var k = 0; k < edges.Count; k++)
        {
            edges[k].Dual.AddTo(normal, reaches[k] > 0 ? (safe[^1] - safe[k]) / reaches[k] : 0);
        }

        var fence = new Row(region.Tangent(normal), double.NegativeInfinity, 0).Normalised();
        fence = fence with { Upper = Vec.Dot(fence.Normal, Along(edges.Count, safe[^1])) - Margin };
        var inside = Along(edges.Count, 0);
        return Vec.Dot(fence.Normal, inside) < fence.Upper ? region.Within(fence, inside) : null;

        double[] Along(int line, double share)
        {
            var point = Vec.Between(Vec.Step(ends[0], share, across), region.Centre, mix);
            if (line < edges.Count)
            {
                edges[line].Changes.AddTo(point, mix * reaches[line]);
            }

            return point;
        }
    }
}
