using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Tests.Core;

public class LevelBundleTests
{
    [Fact]
    public void It_solves_rock_paper_scissors_with_uneven_stakes()
    {
        // Each move is played in proportion to the stake between the other two, and the game is fair.
        var rig = new Rig(3, x => Math.Max(3 * x[1] - 2 * x[2], Math.Max(x[2] - 3 * x[0], 2 * x[0] - x[1])));
        var (found, _) = Run(rig);

        Rig.AssertClose([1.0 / 6, 2.0 / 6, 3.0 / 6], found.Point, 1e-10);
        Assert.InRange(rig.Evaluations, 1, 100);
    }

    [Theory]
    [InlineData(5)]
    [InlineData(12)]
    public void It_finds_a_corner_where_kinks_and_bounds_meet(int size)
    {
        var bottom = Vec.Of(size, i => i % 3 == 0 ? -0.2 : (i + 0.5) / size);
        var (found, _) = Run(
            new(Rig.UnitBox(size), x => x.Select((at, i) => (1 + i) * Math.Abs(at - bottom[i])).Sum())
        );

        Rig.AssertClose(Vec.Of(size, i => Math.Max(0, bottom[i])), found.Point, 1e-9);
    }

    [Fact]
    public void It_follows_a_curved_kink_to_its_lowest_point()
    {
        // The larger of the distances to two points is least halfway between them.
        var rig = new Rig(Rig.UnitBox(2), x => Math.Max(Vec.Distance(x, [0.1, 0.6]), Vec.Distance(x, [0.4, 1])));

        Assert.Equal(0.25, Run(rig).Found.Value, 1e-10);
    }

    [Fact]
    public void It_gives_up_once_the_planes_show_that_it_cannot_win()
    {
        static double Cone(double[] x) => 1 + Math.Abs(x[0] - 0.2) + Math.Abs(x[1] - 0.7);
        var (whole, hopeless) = (new Rig(Rig.UnitBox(2), Cone), new Rig(Rig.UnitBox(2), Cone));

        Assert.False(Run(whole).Stop.HasFired);
        Assert.True(Run(hopeless, toBeat: 0).Stop.HasFired);
        Assert.True(hopeless.Evaluations < whole.Evaluations);
    }

    [Theory]
    [InlineData(0.2, 0.7, true)]
    [InlineData(0.3, 0.7, false)]
    public void It_rules_out_a_gain_at_the_bottom_and_not_on_a_ridge(double a, double b, bool isRuledOut)
    {
        var rig = new Rig(Rig.UnitBox(2), x => 1e-2 * Math.Abs(x[0] - 0.2) + Math.Abs(x[1] - 0.7));

        Assert.Equal(
            isRuledOut,
            rig.Run<bool>(async context =>
            {
                var start = await context.Oracle.Try([a, b]);
                var method = new LevelBundle(context, new(context, start, []), new(start.Value, [], start.Point));
                return (await method.RuleOut(1e-6, 1e-2)).IsProven;
            })
        );
    }

    [Fact]
    public void Dilation_halves_steps_across_a_kink_and_keeps_those_along_it()
    {
        var metric = new SpaceDilation(2);
        metric.DilateAlong([3, 4]);

        Rig.AssertClose([1.5, 2], metric.StepOf([3, 4]));
        Rig.AssertClose([4, -3], metric.StepOf([4, -3]));
    }

    private static (Trial Found, EarlyStop Stop) Run(Rig rig, double toBeat = double.PositiveInfinity) =>
        rig.Run<(Trial, EarlyStop)>(async context =>
        {
            var start = await context.Oracle.Try(context.Region.Centre);
            var stop = new EarlyStop(toBeat, [], start.Point);
            var bundle = new Bundle(context, start, []);
            await new LevelBundle(context, bundle, stop).Descend(radius: 0.05);
            return (bundle.Centre, stop);
        });
}
