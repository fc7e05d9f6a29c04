using Rmpss.Numerics;
using Belief = Rmpss.Models.GaussianProcess.Belief;

namespace Rmpss.Searches.Modelled;

/// <summary>How much a point is worth by a model, and the gradient of that in the user's units.</summary>
internal delegate (double Value, Func<double[]> Gradient) Merit(Belief belief);

/// <summary>The measures by which points are chosen.</summary>
internal static class Merits
{
    private static readonly double Boldness = Knob.Of("bold", 1),
        NoisyBoldness = Knob.Of("nbold", 1);

    /// <summary>The depth that is expected, less some standard errors.</summary>
    public static Merit Depth(double caution) =>
        belief =>
        {
            if (caution == 0)
            {
                return (-belief.Mean, () => belief.Gradient(-1));
            }

            var error = Math.Sqrt(belief.Variance);
            return (-belief.Mean - caution * error, () => belief.Gradient(-1, (-caution / error, belief)));
        };

    /// <summary>The log expected improvement on a known height (Jones and others, 1998; Ament and others, 2023).</summary>
    public static Merit Improvement(double toBeat, double grain) =>
        belief =>
        {
            var (value, byGap, byVariance) = LogExcess(toBeat - belief.Mean, belief.Variance + grain, Boldness);
            return (value, () => belief.Gradient(-byGap, (2 * byVariance, belief)));
        };

    /// <summary>The same on the true height at another point, which is uncertain too, and much the same if that is near.</summary>
    public static Merit Improvement(Belief leader) =>
        belief =>
        {
            var (value, byGap, byVariance) = LogExcess(
                leader.Mean - belief.Mean,
                DoubtBetween(belief, leader),
                NoisyBoldness
            );
            return (value, () => belief.Gradient(-byGap, (2 * byVariance, belief), (-2 * byVariance, leader)));
        };

    /// <summary>The logarithm of the variance that a measurement takes from the difference between two points.</summary>
    public static Merit Evidence(Belief rival, Belief leader, Func<Belief, double> errorAt) =>
        belief =>
        {
            var (link, variance) = (
                belief.Covariance(rival) - belief.Covariance(leader),
                belief.Variance + errorAt(belief)
            );
            return (
                Math.Log(link * link / variance),
                () => belief.Gradient(0, (2 / link, rival), (-2 / link, leader), (-2 / variance, belief))
            );
        };

    private static double DoubtBetween(Belief a, Belief b) =>
        Math.Max(a.Variance + b.Variance - 2 * a.Covariance(b), 1e-12 * b.Variance);

    private static (double Value, double ByGap, double ByVariance) LogExcess(
        double gap,
        double variance,
        double boldness
    )
    {
        var deviation = boldness * Math.Sqrt(variance);
        var (value, slope) = Gauss.LogExcess(gap / deviation);
        return (Math.Log(deviation) + value, slope / deviation, (1 - slope * gap / deviation) / (2 * variance));
    }
}
