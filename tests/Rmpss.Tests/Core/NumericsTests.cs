using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Tests.Core;

public class NumericsTests
{
    [Fact]
    public void Cholesky_factors_solves_and_inverts()
    {
        var factor = Cholesky.InPlace([
            [4],
            [12, 37],
            [-16, -43, 98],
        ])!;

        Assert.Equal([-8, 5, 3], factor[2]);
        Assert.Equal(Math.Log(36), factor.LogDeterminant, 1e-14);
        Rig.AssertClose([1, 2, 3], factor.Backward(factor.Forward([-20, -43, 192])));
        Rig.AssertClose(
            [1777, -488, 136, 76, -20, 4],
            Vec.Times(36, [.. factor.Inverse().SelectMany(row => row)]),
            1e-11
        );
    }

    [Fact]
    public void Cholesky_refuses_an_indefinite_matrix() =>
        Assert.Null(
            Cholesky.InPlace([
                [1],
                [2, 1],
            ])
        );

    [Fact]
    public void The_generator_is_SplitMix64() =>
        Assert.Equal(0xE220A8397B1DCDAF / Math.ScaleB(1, 64), new Rng(0).Uniform(), 1e-15);

    [Theory]
    [InlineData(1e-250)]
    [InlineData(1e250)]
    public void A_norm_survives_squares_that_are_out_of_range(double unit) =>
        Assert.Equal(5, Vec.Norm([3 * unit, -4 * unit]) / unit, 1e-14);

    [Fact]
    public void Water_filling_lowers_all_that_are_off_their_bounds_by_one_level() =>
        Rig.AssertClose(
            [0.5, 0.35, 0.15, 0, 0],
            WaterFilling.Project([2, 0.6, 0.4, 0.1, -1], new double[5], Vec.Filled(5, 0.5))
        );

    [Fact]
    public void Projected_gradients_solve_a_quadratic_whose_minimum_is_on_a_side()
    {
        // The minimum of (x² + 2y² + 4z²) / 2 + z on the simplex.
        double[] curvatures = [1, 2, 4];
        var region = new Region([Polytope.UnitSimplex(3)]);

        var point = ProjectedGradient.Minimise(
            region,
            [0, 0, 1],
            [0, 0, 5],
            (step, product) => Vec.Times(curvatures, [.. step]).CopyTo(product),
            (100, 0)
        );

        Rig.AssertClose([2.0 / 3, 1.0 / 3, 0], point, 1e-7);
    }

    [Fact]
    public void A_scaled_projection_moves_each_coordinate_by_the_inverse_square_of_its_scale() =>
        Rig.AssertClose([0.3, 0.7], Polytope.UnitSimplex(2).Project([0.7, 0.8], scales: [1, 2]));

    [Fact]
    public void Two_floors_that_use_up_the_total_become_equalities()
    {
        double[] corner = [0.4, 0, 0.6, 0, 0];
        Row[] floors = [Row.Normalised([1, 1, 0, 0, 0], 0.4, 1), Row.Normalised([0, 0, 1, 1, 0], 0.6, 1)];

        var face = RelativeInterior.Of(new(new double[5], Vec.Filled(5, 1), hasTotal: true, floors, corner), corner);

        Assert.Equal(2, face.Freedom);
        Rig.AssertClose([0.2, 0.2, 0.3, 0.3, 0], face.Centre);
    }

    [Fact]
    public void Unfolding_a_point_and_folding_it_gives_it_back()
    {
        var region = new Region([Polytope.UnitSimplex(3), new([0, 0.2], [1, 0.5], hasTotal: false, [], [0.5, 0.3])]);
        double[] point = [0.25, 0, 0.75, 1, 0.3];

        Rig.AssertClose(point, region.Fold(region.Unfold(point)));
    }
}
