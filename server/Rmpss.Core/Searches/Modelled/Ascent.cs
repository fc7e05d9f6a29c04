using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Modelled;

/// <summary>Climbs a smooth function over a region, by spectral projected gradients (Birgin, Martínez and Raydan, 2000).</summary>
internal static class Ascent
{
    /// <summary>A step need only beat the worst of this many values before it.</summary>
    private const int Memory = 5;

    /// <summary>As shares of the region. The longest passes any side, so that projection finds corners.</summary>
    private const double FirstStep = 0.02,
        LongestStep = 2,
        ShortestStep = 1e-9;

    /// <summary>A step is cut by this factor when it fails, and stretched by it where the function does not bend down.</summary>
    private const double Change = 4;

    public static double[] From(double[] point, Region region, Smooth function, int evaluations)
    {
        var (value, gradientAt) = function(point);
        if (!double.IsFinite(value))
        {
            return point;
        }

        var (best, recent, gradient) = (
            (Point: point, Value: value),
            new List<double> { value },
            region.Tangent(gradientAt())
        );
        var length = FirstStep / Vec.Norm(gradient);
        for (var count = 1; count < evaluations && length is > 0 and < double.PositiveInfinity; count++)
        {
            var next = region.Project(Vec.Step(point, length, gradient));
            var move = Vec.Minus(next, point);
            if (Vec.Norm(move) < ShortestStep)
            {
                break;
            }

            (value, gradientAt) = function(next);
            if (!(value > recent.TakeLast(Memory).Min()))
            {
                length /= Change;
                continue;
            }

            var later = region.Tangent(gradientAt());
            var bend = -Vec.Dot(move, Vec.Minus(later, gradient));
            length = Math.Min(bend > 0 ? Vec.Dot(move, move) / bend : Change * length, LongestStep / Vec.Norm(later));
            (point, gradient, best) = (next, later, value > best.Value ? (next, value) : best);
            recent.Add(value);
        }

        return best.Point;
    }
}
