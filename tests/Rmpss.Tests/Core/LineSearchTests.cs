using Rmpss.Local;
using Rmpss.Trials;

namespace Rmpss.Tests.Core;

/// <summary>Each search starts at 0.1 in the unit interval, and its whole step is 0.01.</summary>
public class LineSearchTests
{
    [Theory]
    [InlineData(0.003, 1)]
    [InlineData(0.3, 1)]
    [InlineData(70, 1)]
    [InlineData(0.003, 50)]
    [InlineData(0.3, 50)]
    [InlineData(70, 50)]
    public void It_finds_the_vertex_of_a_parabola_however_wrong_the_step(double vertex, int cost)
    {
        var rig = new Rig(Rig.UnitBox(1), x => Math.Pow(100 * (x[0] - 0.1) - vertex, 2));
        var (found, length) = Run(rig, slope: -2 * vertex, cost);

        // It stops when the rest would add less than a tenth, over the cost, to its gain.
        Assert.InRange(found.Value / (vertex * vertex), 0, 0.1 / cost);
        Assert.Equal(0.1 + 0.01 * length, found.Point[0], 1e-15);
        Assert.InRange(rig.Batches.Count, 2, 7);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(50)]
    public void A_perfect_step_takes_one_evaluation(int cost)
    {
        var rig = new Rig(Rig.UnitBox(1), x => Math.Pow(100 * (x[0] - 0.11), 2));

        Assert.Equal(1, Run(rig, slope: -2, cost).Length);
        Assert.Equal([1, 1], rig.Batches.Select(batch => batch.Length));
    }

    [Fact]
    public void A_slope_is_followed_exactly_onto_the_bound() =>
        Assert.Equal([1], Run(new(Rig.UnitBox(1), x => -x[0]), slope: -0.01).Found.Point);

    [Fact]
    public void It_stays_where_it_is_if_the_way_leads_uphill()
    {
        var (found, length) = Run(new(Rig.UnitBox(1), x => x[0]), slope: -0.01);

        Assert.Equal((0.1, 0), (found.Point[0], length));
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(1e10)]
    public void It_stops_short_of_failures_and_penalties(double beyond) =>
        Assert.InRange(Run(new(Rig.UnitBox(1), x => x[0] > 0.2 ? beyond : -x[0]), slope: -0.01).Length, 10 / 4, 10);

    private static (Trial Found, double Length) Run(Rig rig, double slope, int cost = 1) =>
        rig.Run<(Trial, double)>(async context =>
            await new LineSearch(context, await context.Oracle.Try([0.1]), [0.01]).Run(slope, cost)
        );
}
