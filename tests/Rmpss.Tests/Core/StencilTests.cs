using Rmpss.Numerics;
using Rmpss.Searching;

namespace Rmpss.Tests.Core;

public class StencilTests
{
    /// <summary>Within a simplex, the gradient of <see cref="CuttingPlane"/> is its coefficients less their mean.</summary>
    private static readonly double[] Linearisation = [-2, -1, 0, 3];

    [Theory]
    [InlineData(new[] { 0.1, 0.2, 0.3, 0.4 })]
    [InlineData(new[] { 0, 0.5, 0.5, 0 })]
    [InlineData(new[] { 0.0, 0, 1, 0 })]
    public void One_batch_gives_the_gradient_anywhere_in_a_simplex(double[] point)
    {
        var rig = new Rig(4, CuttingPlane);

        Rig.AssertClose(Linearisation, Measure(rig, point).Gradient, 1e-11);
        Assert.Equal(4, Assert.Single(rig.Batches).Length);
    }

    [Fact]
    public void In_a_corner_that_blocks_some_edges_it_measures_a_little_way_in()
    {
        double[] corner = [0.5, 0.5, 0, 0];
        var slopes = Measure(new(new Simplex(4) { Upper = 0.5 }, CuttingPlane), corner);

        Rig.AssertClose(Linearisation, slopes.Gradient, 1e-11);
        Assert.InRange(Vec.Distance(corner, slopes.At.Point), 1e-4, 1e-2);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.5)]
    [InlineData(1)]
    public void Probing_twice_is_exact_for_a_parabola_even_at_a_bound(double at)
    {
        var slopes = Measure(new(Rig.UnitBox(1), x => 3 * x[0] * x[0] - x[0]), [at], twice: true);

        Assert.Equal(6 * at - 1, slopes.Gradient[0], 1e-11);
        Assert.Equal(6, slopes.Measured[0].Bend, 1e-7);
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(1e10)]
    public void A_probe_that_fails_is_made_the_other_way(double beyond)
    {
        var rig = new Rig(Rig.UnitBox(2), x => x[0] > 0.5 ? beyond : 2 * x[0] - x[1]);

        Rig.AssertClose([2, -1], Measure(rig, [0.5, 0.5]).Gradient, 1e-11);
        Assert.Equal([0.499, 0.5], Assert.Single(rig.Batches[1]));
    }

    [Fact]
    public void Edges_that_are_not_wanted_take_their_slopes_from_the_guess()
    {
        var rig = new Rig(Rig.UnitBox(2), x => 2 * x[0] - x[1]);
        var slopes = rig.Run(context =>
            new Stencil(context.Region, [0.5, 0.5], _ => 1e-3, edge => edge.Coordinate == 1).Measure(
                context.Oracle.Evaluate,
                guess: [7, 7]
            )
        );

        Rig.AssertClose([7, -1], slopes.Gradient, 1e-11);
        Assert.Equal(2, rig.Evaluations);
    }

    private static double CuttingPlane(double[] x) => Vec.Dot(x, [1, 2, 3, 6]);

    private static Slopes Measure(Rig rig, double[] point, bool twice = false) =>
        rig.Run(context =>
            new Stencil(context.Region, point, _ => 1e-3).Measure(context.Oracle.Evaluate, ceiling: 100, twice: twice)
        );
}
