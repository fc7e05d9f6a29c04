using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Tests.Core;

public class ProjectionTests
{
    [Fact]
    public void A_limit_that_is_given_twice_with_different_rounding_acts_as_one()
    {
        for (var seed = 0; seed < 20; seed++)
        {
            var rng = new Rng(seed);
            var exact = Vec.Of(6, _ => rng.Normal());
            var rounded = Array.ConvertAll(exact, coefficient => Math.Round(coefficient, 11));
            var once = new Domain(new(new Simplex(6) { Limits = [AtItsMean(exact)] })).Region;
            var twice = new Domain(new(new Simplex(6) { Limits = [AtItsMean(exact), AtItsMean(rounded)] })).Region;
            var point = Vec.Of(6, _ => rng.Normal());

            Rig.AssertClose(once.Project(point), twice.Project(point), 1e-8);
        }

        static Limit AtItsMean(double[] coefficients) =>
            new(coefficients) { Lower = coefficients.Average(), Upper = coefficients.Average() };
    }

    [Fact]
    public void A_projection_that_fails_gives_a_point_that_is_seen_to_break_a_limit()
    {
        Row[] limits = [new([1, 0], 0.6, 1), new([1, 0], 0, 0.4)];
        var polytope = new Polytope([0, 0], [1, 1], hasTotal: true, limits, [0.5, 0.5]);

        Assert.Equal([0, 1], polytope.Project([-1, 3]));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(1e300)]
    [InlineData(double.MaxValue)]
    public void A_start_far_outside_a_hull_goes_to_the_nearest_vertex(double far)
    {
        var domain = new Domain(
            new(
                new Hull([
                    [0, 0],
                    [0.5, 0],
                    [0, 0.5],
                ])
            )
            {
                Start = new[] { far, -far / 3 },
            }
        );

        Rig.AssertClose([0.5, 0], domain.Place(domain.Start), 1e-9);
        Assert.Contains("outside the hull", Assert.Single(domain.Warnings));
    }
}
