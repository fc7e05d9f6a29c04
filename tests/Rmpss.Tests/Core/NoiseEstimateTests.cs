using Rmpss.Numerics;
using Rmpss.Searching;

namespace Rmpss.Tests.Core;

/// <summary>Six values give a rough estimate, so the median of some seeds is held to a factor of 3.</summary>
public class NoiseEstimateTests
{
    [Theory]
    [InlineData(1e-9)]
    [InlineData(1e-2)]
    public void It_finds_the_deviation_of_random_noise(double deviation)
    {
        var rng = new Rng(1);
        Assert.InRange(Estimate(x => Smooth(x) + deviation * rng.Normal()) / deviation, 1.0 / 3, 3);
    }

    [Theory]
    [InlineData(1e-10)]
    [InlineData(1e-6)]
    [InlineData(1e-3)]
    public void It_finds_the_deviation_of_rounding_to_a_step(double step) =>
        Assert.InRange(Estimate(x => Math.Round(Smooth(x) / step) * step) / (step / Math.Sqrt(12)), 1.0 / 3, 3);

    [Theory]
    [InlineData(1e-200)]
    [InlineData(1)]
    [InlineData(1e200)]
    public void An_exact_function_has_only_the_rounding_of_doubles_in_any_units(double unit) =>
        Assert.InRange(Estimate(x => unit * Smooth(x)) / unit, Vec.Epsilon / 4, 4 * Vec.Epsilon);

    [Fact]
    public void A_kink_at_the_point_is_no_noise() =>
        Assert.InRange(Estimate(x => 1 + x.Sum(weight => Math.Abs(weight - 0.25))), 0, 4 * Vec.Epsilon);

    [Fact]
    public void A_constant_has_the_rounding_of_its_value() => Assert.Equal(4 * Vec.Epsilon, Estimate(_ => 8));

    private static double Smooth(double[] x) => Math.Exp(x[0]) + Math.Sin(x[1] - 2 * x[2]);

    private static double Estimate(Func<double[], double> function) =>
        Vec.Median(
            Enumerable
                .Range(0, 15)
                .Select(seed =>
                    new Rig(4, function, seed).Run<double>(async context =>
                        await NoiseEstimate.At(await context.Oracle.Try(context.Region.Centre), context)
                    )
                )
        );
}
