using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Local;

/// <summary>
/// The feasible steps d from a point, in coordinates u with d = unit · Bu, given the products with B' and with B. For a
/// Hessian H = LL', B is the inverse of L'. To minimise g·d + d·Hd / 2 is then to find the nearest u to -B'g / unit.
/// </summary>
internal sealed class WhitenedRegion(
    Region region,
    double[] point,
    int[] moving,
    Func<double[], double[]> normalOf,
    Func<double[], double[]> stepOf
)
{
    private readonly Row[] sides = [.. region.RowsOnStep(point, moving).Select(side => Whiten(side, normalOf))];

    public WhitenedRegion(Region region, double[] point, int[] moving, Cholesky factor)
        : this(region, point, moving, a => factor.Forward(a), u => factor.Backward(u)) { }

    public double[] Whiten(double[] gradient) => normalOf(Vec.Pick(gradient, moving));

    /// <summary>A problem may have some extra unknowns after u.</summary>
    public IEnumerable<Row> Sides(double unit, int extras = 0) => sides.Select(side => Scaled(side, unit, extras));

    /// <summary>Gives the side of a turnover or gross that a step breaks most. Those are too many to list.</summary>
    public Func<double[], Row>? Cuts(double unit, int extras = 0) =>
        region.CutsOnStep(point, moving) is { } cutAt
            ? u => Scaled(Whiten(cutAt(Vec.Pick(StepOf(u, unit), moving)), normalOf), unit, extras)
            : null;

    public double[] StepOf(double[] u, double unit) =>
        new Sparse(moving, Vec.Times(unit, stepOf(u[..moving.Length]))).Dense(point.Length);

    public static Row Scaled(Row side, double unit, int extras = 0) =>
        Row.Normalised([.. side.Normal, .. new double[extras]], side.Lower / unit, side.Upper / unit);

    private static Row Whiten(Row side, Func<double[], double[]> normalOf) =>
        side with
        {
            Normal = normalOf(side.Normal),
        };
}
