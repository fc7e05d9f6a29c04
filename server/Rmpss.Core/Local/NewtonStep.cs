using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Local;

/// <summary>The Newton step within a region: minimise g·d + d·Hd / 2, subject to x + d being feasible.</summary>
internal static class NewtonStep
{
    /// <summary>Above this many coordinates the exact step, whose cost is cubic, gives way to an iterative one.</summary>
    private const int MostExact = 150;

    /// <summary>The error of a step, as a share of its size, after the solves with an ill-conditioned factor.</summary>
    private const double Hair = 1e-11;

    /// <summary>The model is only a model: closer steps than this were found to save no evaluation.</summary>
    private static readonly (int Iterations, double Tolerance) Effort = (100, 1e-4);

    /// <summary>Only the moving coordinates are expected to change.</summary>
    public static double[] Find(Region region, double[] point, double[] gradient, LimitedBfgs hessian, int[] moving) =>
        (moving.Length <= MostExact ? Exact(region, point, gradient, hessian, moving) : null)
        ?? Iterative(region, point, gradient, hessian);

    private static double[] Iterative(Region region, double[] x, double[] g, LimitedBfgs hessian) =>
        Vec.Minus(ProjectedGradient.Minimise(region, x, g, hessian.Multiply, Effort, hessian.FreeStep(g)), x);

    private static double[]? Exact(Region region, double[] point, double[] gradient, LimitedBfgs hessian, int[] moving)
    {
        if (Cholesky.InPlace(hessian.On(moving)) is not { } factor)
        {
            return null;
        }

        var whitened = new WhitenedRegion(region, point, moving, factor);
        var uphill = whitened.Whiten(gradient);
        var unit = Vec.Norm(uphill);
        if (!(unit > 0 && double.IsFinite(unit)))
        {
            return new double[point.Length];
        }

        var cuts = whitened.Cuts(unit);
        var target = Vec.Times(-1 / unit, uphill);
        if (
            DualActiveSet.Find(target, [.. whitened.Sides(unit)], DualActiveSet.Tightest, cuts).Point is not { } nearest
        )
        {
            return null;
        }

        // Rounding leaves a coordinate that should land on its bound a hair away, where it would count as free.
        var step = whitened.StepOf(nearest, unit);
        var hair = Hair * Vec.MaxNorm(step);
        foreach (var i in moving)
        {
            var (down, up) = (region.Lower[i] - point[i], region.Upper[i] - point[i]);
            step[i] =
                step[i] < down + hair ? down
                : step[i] > up - hair ? up
                : step[i];
        }

        if (cuts is null)
        {
            return step;
        }

        var end = Vec.Step(point, 1, step);
        Array.ForEach(region.Parts, part => part.Polytope.SnapToKinks(end.AsSpan(part.Range), hair));
        return Vec.Minus(end, point);
    }
}
