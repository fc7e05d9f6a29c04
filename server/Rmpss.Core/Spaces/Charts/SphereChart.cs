using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// A sphere, searched as the cube around it, each point standing for its direction. That wastes one
/// coordinate, but adds no local minimum and needs no geometry of its own.
/// </summary>
internal sealed class SphereChart : Chart
{
    public SphereChart(Sphere sphere)
    {
        Require.That(sphere.Count >= 1, $"A sphere needs at least one coordinate, not {sphere.Count}.");
        Labels = new(sphere.Count, "coordinate");
        Polytope = new(
            new double[sphere.Count],
            Vec.Filled(sphere.Count, 1),
            hasTotal: false,
            [],
            Vec.Filled(sphere.Count, 0.75)
        );
    }

    public override Polytope Polytope { get; }

    public override Labels Labels { get; }

    public override List<double[]>? ListPoints(int most) =>
        Labels.Count == 1
            ?
            [
                [1],
                [0],
            ]
            : null;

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
        for (var i = 0; i < outer.Length; i++)
        {
            outer[i] = inner[i] - 0.5;
        }

        var norm = Vec.Norm(outer);
        foreach (ref var number in outer)
        {
            number /= norm;
        }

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
