using System.Numerics.Tensors;
using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// A sphere, searched as the cube around it: x = (z − ½) / |z − ½|. That wastes one coordinate, but adds no local
/// minimum and needs no geometry of its own.
/// </summary>
internal sealed class SphereChart : Chart
{
    public SphereChart(Sphere sphere)
        : base(new(sphere.Count, "coordinate"))
    {
        var count = sphere.Count;
        Require.That(count >= 1, $"A sphere needs at least one coordinate, not {count}.");
        Polytope = new(new double[count], Vec.Filled(count, 1), hasTotal: false, [], Vec.Filled(count, 0.75));
    }

    public override Polytope Polytope { get; }

    public override List<double[]>? ListPoints(int most) => Labels.Count == 1 ? [Vec.Unit(1, 0), new double[1]] : null;

    public override double[] Extents => Vec.Filled(Labels.Count, 2);

    public override double[] PullBack(double[] inner, double[] gradient)
    {
        var ray = Array.ConvertAll(inner, coordinate => coordinate - 0.5);
        return Vec.Times(1 / Vec.Norm(ray), Vec.Step(gradient, -Vec.Dot(gradient, ray) / Vec.Dot(ray, ray), ray));
    }

    public override double[] Mend(double[] given) =>
        Vec.Norm(given) is var norm && Math.Abs(norm - 1) <= StartRepair.RoundedTotal
            ? Vec.Times(1 / norm, given)
            : given;

    public override bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer)
    {
        TensorPrimitives.Subtract(inner, 0.5, outer);
        var norm = Vec.Norm(outer);
        TensorPrimitives.Divide(outer, norm, outer);
        return norm > 0;
    }

    public override Start StartNear(double[]? given)
    {
        var (largest, norm) = given is null ? (0, 1) : (Vec.MaxNorm(given), Vec.Norm(given));
        return new(
            largest == 0 ? Polytope.Centre : Array.ConvertAll(given!, number => 0.5 + 0.25 * number / largest),
            Math.Abs(norm - 1) <= 1e-13 ? given : null,
            Math.Abs(norm - 1) <= StartRepair.RoundedTotal ? null : $"its norm is {Text.Number(norm)} and not 1"
        );
    }
}
