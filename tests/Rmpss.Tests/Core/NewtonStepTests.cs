using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Tests.Core;

public class NewtonStepTests
{
    private static readonly Region Triangle = new([Polytope.UnitSimplex(3)]);

    [Fact]
    public void With_room_it_is_the_gradient_within_the_total_over_the_curvature() =>
        Rig.AssertClose([0.1, 0, -0.1], NewtonStep.Find(Triangle, [0.2, 0.3, 0.5], [1, 2, 3], new(3, 10), [0, 1, 2]));

    [Fact]
    public void A_weight_that_runs_out_lands_exactly_on_its_bound()
    {
        var step = NewtonStep.Find(Triangle, [0.2, 0.7, 0.1], [1, 2, 9], new(3, 10), [0, 1, 2]);

        Rig.AssertClose([0.1, 0, -0.1], step);
        Assert.Equal(0, 0.1 + step[2]);
    }

    [Fact]
    public void Coordinates_that_rest_stay() =>
        Rig.AssertClose([0.05, -0.05, 0], NewtonStep.Find(Triangle, [0.5, 0.5, 0], [1, 2, -9], new(3, 10), [0, 1]));

    [Fact]
    public void It_slides_along_a_limit()
    {
        var region = new Domain(new(new Simplex(3) { Limits = [new([1, 1, 0]) { Upper = 0.5 }] })).Region;

        Rig.AssertClose([0.05, -0.05, 0], NewtonStep.Find(region, [0.2, 0.3, 0.5], [1, 2, 9], new(3, 10), [0, 1, 2]));
    }

    [Theory]
    [InlineData(1e-150)]
    [InlineData(1)]
    [InlineData(1e150)]
    public void It_uses_the_curvature_that_was_learned_in_any_units(double unit)
    {
        // Two conjugate steps teach the Hessian [[2, 1], [1, 3]] exactly. With x held at 0, 3 dy = 0.5 + 0.1.
        var (model, square) = (new LimitedBfgs(2, unit), new Domain(new(Rig.UnitBox(2))).Region);
        model.Update([1, 0], [2 * unit, unit]);
        model.Update([-1, 2], [0, 5 * unit]);

        Rig.AssertClose([-0.4, 0.3], NewtonStep.Find(square, [0.5, 0.5], [0.5 * unit, -0.5 * unit], model, [0, 1]));
        Rig.AssertClose([-0.1, 0.2], NewtonStep.Find(square, [0.1, 0.5], [0.5 * unit, -0.5 * unit], model, [0, 1]));
    }

    [Fact]
    public void The_iterative_step_of_a_large_problem_is_the_projection_too()
    {
        var (region, rng) = (new Region([Polytope.UnitSimplex(400)]), new Rng(1));
        var gradient = Vec.Of(400, _ => rng.Normal());
        var step = NewtonStep.Find(region, region.Centre, gradient, new(400, 100), region.Free);

        Rig.AssertClose(region.Project(Vec.Step(region.Centre, -0.01, gradient)), Vec.Step(region.Centre, 1, step));
    }
}
