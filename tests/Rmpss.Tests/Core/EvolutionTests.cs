using Rmpss.Global;
using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Tests.Core;

public class EvolutionTests
{
    private readonly Rng rng = new(1);

    [Fact]
    public void Samples_are_mirrored_about_the_mean_with_the_stated_deviation()
    {
        var samples = new MaEs([1, -2], sigma: 0.5, count: 4000, isShaped: true).Draw(rng);

        Assert.All(samples.Chunk(2), pair => Rig.AssertClose([1, -2], Vec.Between(pair[0], pair[1], 0.5)));
        Assert.Equal(0.5, Math.Sqrt(samples.Average(x => Math.Pow(x[1] + 2, 2))), 0.03);
    }

    [Fact]
    public void The_mean_moves_to_the_better_half_by_logarithmic_weights()
    {
        var cloud = new MaEs([0, 0, 0], sigma: 1, count: 4, isShaped: true);
        var samples = cloud.Draw(rng);
        cloud.Adapt([2, 1, 0, 3]);
        var next = cloud.Draw(rng);

        var (best, second) = (Math.Log(2.5 / 1), Math.Log(2.5 / 2));
        Rig.AssertClose(
            Vec.Between(samples[2], samples[1], second / (best + second)),
            Vec.Between(next[0], next[1], 0.5)
        );
    }

    [Fact]
    public void Only_a_cloud_that_learns_its_shape_gets_down_a_narrow_slanting_valley()
    {
        static double Valley(double[] x) => Vec.Dot(x, x) + 1e6 * Math.Pow(x[0] + 2 * x[1] - x[2] + x[3], 2);

        Assert.InRange(Lowest(Valley, isShaped: true), 0, 1e-12);
        Assert.InRange(Lowest(Valley, isShaped: false), 1e-3, double.MaxValue);
    }

    [Fact]
    public void A_step_that_is_far_too_short_grows() =>
        Assert.InRange(Lowest(x => Vec.Dot(x, x), isShaped: false, sigma: 1e-6), 0, 1e-12);

    [Fact]
    public void The_strategy_reaches_the_lowest_step_of_a_staircase_on_a_simplex()
    {
        var rig = new Rig(4, x => x.Zip(Functions.Centre, (a, b) => Math.Floor(200 * Math.Abs(a - b))).Sum());
        var found = rig.Run<Trial>(async context =>
        {
            var (strategy, best) = (new EvolutionStrategy(context), await context.Oracle.Try([0.7, 0.1, 0.1, 0.1]));
            while (context.Oracle.Spent < 1000)
            {
                best = best.Or(await strategy.Propose(best) ?? best);
            }

            return best;
        });

        Assert.Equal(0, found.Value);
    }

    private double Lowest(Func<double[], double> function, bool isShaped, double sigma = 1)
    {
        var (cloud, lowest) = (new MaEs([3, 1, -2, 2], sigma, count: 12, isShaped), double.PositiveInfinity);
        for (var generation = 0; generation < 300; generation++)
        {
            var values = cloud.Draw(rng).ConvertAll(x => function(x));
            cloud.Adapt([.. Enumerable.Range(0, values.Count).OrderBy(k => values[k])]);
            lowest = Math.Min(lowest, values.Min());
        }

        return lowest;
    }
}
