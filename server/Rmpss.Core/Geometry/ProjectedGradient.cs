using System.Numerics.Tensors;
using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>Writes a matrix times a vector.</summary>
internal delegate void Product(ReadOnlySpan<double> vector, Span<double> result);

/// <summary>
/// A local minimum of g · d + ½ d · H d over the steps d within a region, by projected gradients with the step length
/// s · s / s · H s of Barzilai and Borwein (1988). It needs only products with H, which need not be convex.
/// </summary>
internal static class ProjectedGradient
{
    /// <summary>The projection of a longer step would lose digits.</summary>
    private const double Furthest = 100;

    /// <summary>The length of the first step, before any curvature is known. Any modest one will do.</summary>
    private const double FirstStep = 0.1;

    /// <summary>Where the quadratic bends down there is no best length, so the last one grows by this factor.</summary>
    private const double Stretch = 4;

    /// <summary>The point at which the iterations end.</summary>
    /// <param name="region">Where to look.</param>
    /// <param name="from">Where to start.</param>
    /// <param name="gradient">The gradient there.</param>
    /// <param name="hessian">The Hessian.</param>
    /// <param name="effort">The most iterations, and the share of the gain so far below which one is the last.</param>
    /// <param name="guess">A step that is tried first, if there is one.</param>
    public static double[] Minimise(
        Region region,
        double[] from,
        double[] gradient,
        Product hessian,
        (int Iterations, double Tolerance) effort,
        double[]? guess = null
    )
    {
        double[] point = [.. from];
        var gained = 0.0;
        var (move, change) = (new double[from.Length], new double[from.Length]);
        gradient = region.Tangent(gradient);
        var length = FirstStep / Vec.Norm(gradient);
        if (guess is not null && Math.Min(1, Furthest / Vec.Norm(guess)) is > 0 and var trusted)
        {
            Follow(guess, trusted);
        }

        for (var iteration = 0; iteration < effort.Iterations; iteration++)
        {
            if (length is not (> 0 and < double.PositiveInfinity) || !Follow(gradient, -length))
            {
                break;
            }
        }

        return point;

        // Goes as far towards the projection of a step as pays. False if that is not worth a product.
        bool Follow(double[] direction, double multiple)
        {
            TensorPrimitives.MultiplyAdd(direction, multiple, point, change);
            region.Project(change, into: move);
            Vec.AddTo(move, -1, point);
            var slope = Vec.Dot(gradient, move);
            if (!(-slope > effort.Tolerance * gained))
            {
                return false;
            }

            hessian(move, change);
            region.MakeTangent(change);
            var bend = Vec.Dot(move, change);
            var share = bend > -slope ? -slope / bend : 1;
            gained -= share * (slope + share * bend / 2);
            Vec.AddTo(point, share, move);
            Vec.AddTo(gradient, share, change);
            length = Math.Min(bend > 0 ? Vec.Dot(move, move) / bend : Stretch * length, Furthest / Vec.Norm(gradient));
            return true;
        }
    }
}
