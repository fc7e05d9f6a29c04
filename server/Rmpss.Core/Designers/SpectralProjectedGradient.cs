using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Designers;

/// <summary>
/// The spectral projected gradient method (Birgin, Martínez and Raydan, 2000): x ← P(x + λg), with the step length
/// λ = s·s / -s·y of Barzilai and Borwein, for the last step s and its change of gradient y.
/// </summary>
internal static class SpectralProjectedGradient
{
    /// <summary>The line search is nonmonotone: a step need only beat the worst of this many values before it.</summary>
    private const int Memory = 5;

    /// <summary>As shares of the region. The longest passes any side, so that projection finds corners.</summary>
    private const double FirstStep = 0.02,
        LongestStep = 2,
        ShortestStep = 1e-9;

    /// <summary>A step is cut by this factor when it fails, and stretched by it where the function does not bend down.</summary>
    private const double Change = 4;

    public static double[] Maximise(
        Smooth function,
        double[] point,
        Region region,
        int evaluations,
        double width = 1,
        KnownConstraints? constraints = null
    )
    {
        var (value, gradientAt) = function(point);
        if (!double.IsFinite(value))
        {
            return point;
        }

        List<(double[] Point, double Value)> path = [(point, value)];
        var gradient = region.Tangent(gradientAt());
        var length = FirstStep * width / Vec.Norm(gradient);
        for (var count = 1; count < evaluations && length is > 0 and < double.PositiveInfinity; count++)
        {
            var next = region.Project(Vec.Step(path[^1].Point, length, gradient));
            next = constraints?.Project(next, region) ?? next;
            var step = Vec.Minus(next, path[^1].Point);
            if (Vec.Norm(step) < ShortestStep)
            {
                break;
            }

            (value, gradientAt) = function(next);
            if (!(value > path.TakeLast(Memory).Min(before => before.Value)))
            {
                length /= Change;
                continue;
            }

            var later = region.Tangent(gradientAt());
            var bend = -Vec.Dot(step, Vec.Minus(later, gradient));
            length = Math.Min(
                bend > 0 ? Vec.Dot(step, step) / bend : Change * length,
                LongestStep * width / Vec.Norm(later)
            );
            gradient = later;
            path.Add((next, value));
        }

        return path.MaxBy(visited => visited.Value).Point;
    }
}
