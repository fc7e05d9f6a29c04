using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// A local minimum of a quadratic over a region, by projected gradients with the step lengths of Barzilai
/// and Borwein (1988). It needs only products with the Hessian, which need not be convex.
/// </summary>
internal static class ProjectedGradient
{
    public static double[] Minimise(
        Region region,
        double[] from,
        double[] gradient,
        Func<double[], double[]> hessianTimes,
        int iterations
    )
    {
        var (point, gained) = ((double[])from.Clone(), 0.0);
        gradient = region.Tangent(gradient);
        var length = 0.1 / Vec.Norm(gradient);
        for (var iteration = 0; iteration < iterations && length is > 0 and < double.PositiveInfinity; iteration++)
        {
            var move = Vec.Minus(region.Project(Vec.Step(point, -length, gradient)), point);
            var change = region.Tangent(hessianTimes(move));
            var (slope, bend) = (Vec.Dot(gradient, move), Vec.Dot(move, change));
            if (!(-slope > 1e-7 * gained))
            {
                break;
            }

            var share = bend > -slope ? -slope / bend : 1;
            gained -= share * (slope + share * bend / 2);
            Vec.AddTo(point, share, move);
            Vec.AddTo(gradient, share, change);
            length = Math.Min(bend > 0 ? Vec.Dot(move, move) / bend : 4 * length, 100 / Vec.Norm(gradient));
        }

        return point;
    }
}
