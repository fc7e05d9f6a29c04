using Rmpss.Models;
using Rmpss.Numerics;
using Belief = Rmpss.Models.GaussianProcess.Belief;

namespace Rmpss.Searches.Modelled;

/// <summary>How much a point is worth by a model, and the gradient of that in the user's units.</summary>
internal delegate (double Value, Func<double[]> Gradient) Merit(Belief belief);

/// <summary>The measures by which points are chosen. Boldness multiplies the model's standard errors.</summary>
internal static class Merits
{
    /// <summary>The variance of a difference between close points is lost to rounding below this share of their own.</summary>
    private const double LeastDoubt = 1e-12;

    public static Merit Depth { get; } = belief => (-belief.Mean, () => belief.Gradient(-1));

    /// <summary>The depth, less some standard errors.</summary>
    public static Merit CautiousDepth(double caution) =>
        belief =>
        {
            var error = Math.Sqrt(belief.Variance);
            return (-belief.Mean - caution * error, () => belief.Gradient(-1, (-caution / error, belief)));
        };

    /// <summary>The log expected improvement on a known height (Jones and others, 1998; Ament and others, 2023).</summary>
    public static Merit Improvement(double toBeat, double grain, double boldness) =>
        belief =>
        {
            var (value, byGap, byVariance) = LogExcess(toBeat - belief.Mean, belief.Variance + grain, boldness);
            return (value, () => belief.Gradient(-byGap, (2 * byVariance, belief)));
        };

    /// <summary>The same on the true height at the leader, which is uncertain too, and errs alike if it is near.</summary>
    public static Merit Improvement(Belief leader, double boldness) =>
        belief =>
        {
            var doubt = Math.Max(
                belief.Variance + leader.Variance - 2 * belief.Covariance(leader),
                LeastDoubt * leader.Variance
            );
            var (value, byGap, byVariance) = LogExcess(leader.Mean - belief.Mean, doubt, boldness);
            return (value, () => belief.Gradient(-byGap, (2 * byVariance, belief), (-2 * byVariance, leader)));
        };

    /// <summary>The log of the variance that a measurement, with some noise, takes from the difference between two points.</summary>
    public static Merit Evidence(Belief rival, Belief leader, Grain grain, double noise) =>
        belief =>
        {
            var (link, variance) = (
                belief.Covariance(rival) - belief.Covariance(leader),
                belief.Variance + grain.At(belief.Mean) + noise
            );
            return (
                Math.Log(link * link / variance),
                () =>
                    belief.Gradient(
                        -grain.SlopeAt(belief.Mean) / variance,
                        (2 / link, rival),
                        (-2 / link, leader),
                        (-2 / variance, belief)
                    )
            );
        };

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
