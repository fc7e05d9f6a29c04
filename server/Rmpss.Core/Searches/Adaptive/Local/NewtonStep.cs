using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>The feasible step to the lowest point of a convex quadratic model.</summary>
internal static class NewtonStep
{
    /// <summary>
    /// Above this many coordinates the exact step, whose cost is cubic, gives way to an iterative one.
    /// </summary>
    private const int MostExact = 150;

    /// <summary>The error of a step, as a share of its size, after the solves with an ill-conditioned factor.</summary>
    private const double Hair = 1e-11;

    /// <summary>The model is only a model: closer steps than this were found to save no evaluation.</summary>
    private static readonly (int Iterations, double Tolerance) Effort = (100, 1e-4);

    /// <param name="region">Where the step may lead.</param>
    /// <param name="point">Where it starts.</param>
    /// <param name="gradient">The model's gradient there.</param>
    /// <param name="curvature">The model's Hessian.</param>
    /// <param name="moving">The coordinates that are expected to change.</param>
    public static double[] Find(
        Region region,
        double[] point,
        double[] gradient,
        LimitedBfgs curvature,
        int[] moving
    ) =>
        (moving.Length <= MostExact ? Exact(region, point, gradient, curvature, moving) : null)
        ?? Vec.Minus(
            ProjectedGradient.Minimise(
                region,
                point,
                gradient,
                curvature.Multiply,
                Effort,
                curvature.FreeStep(gradient)
            ),
            point
        );

    /// <summary>
    /// With the Hessian as L L' and u = L' step, the model is the squared distance from -inverse(L) gradient.
    /// </summary>
    private static double[]? Exact(
        Region region,
        double[] point,
        double[] gradient,
        LimitedBfgs curvature,
        int[] moving
    )
    {
        if (Cholesky.InPlace(curvature.On(moving)) is not { } factor)
        {
            return null;
        }

        var pull = factor.Forward(Array.ConvertAll(moving, i => -gradient[i]));
        var unit = Vec.Norm(pull);
        if (!(unit > 0 && double.IsFinite(unit)))
        {
            return new double[point.Length];
        }

        Row[] rows = [.. region.RowsOnStep(point, moving).Select(Whitened)];
        Func<double[], Row>? cuts = region.CutsOnStep(point, moving) is { } cut
            ? whitened => Whitened(cut(Vec.Times(unit, factor.Backward(whitened))))
            : null;
        if (NearestPoint.Find(Vec.Times(1 / unit, pull), rows, NearestPoint.Tightest, cuts).Point is not { } nearest)
        {
            return null;
        }

        var step = new double[point.Length];
        new Sparse(moving, factor.Backward(nearest)).AddTo(step, unit);

        // Rounding leaves a coordinate that should land on its bound a hair away, where it would count as free.
        var hair = Hair * Vec.MaxNorm(step);
        foreach (var i in moving)
        {
            var (down, up) = (region.Lower[i] - point[i], region.Upper[i] - point[i]);
            step[i] =
                step[i] < down + hair ? down
                : step[i] > up - hair ? up
                : step[i];
        }

        if (cuts is not null)
        {
            var end = Vec.Step(point, 1, step);
            Array.ForEach(region.Parts, part => part.Polytope.SnapToKinks(end.AsSpan(part.Range), hair));
            step = Vec.Minus(end, point);
        }

        return step;

        Row Whitened(Row row) => Row.Normalised(factor.Forward(row.Normal), row.Lower / unit, row.Upper / unit);
    }
}
