using Rmpss.Models;
using Rmpss.Numerics;
using static Rmpss.Models.GaussianProcess;

namespace Rmpss.Designers;

/// <summary>How much a point is worth by the posterior there, and the gradient of that by its features.</summary>
internal delegate (double Value, Func<double[]> Gradient) Acquisition(Posterior posterior);

/// <summary>Acquisition functions, all to be maximised. The posterior has mean μ and variance σ², and lower is better.</summary>
internal static class Acquisitions
{
    /// <summary>The variance of a difference between close points is lost to rounding below this share of their own.</summary>
    private const double LeastVariance = 1e-12;

    /// <summary>The weight of the distance beyond the rows in <see cref="Cautious"/>. Tuned.</summary>
    private const double Restraint = 4;

    /// <summary>The posterior mean: -μ.</summary>
    public static Acquisition Mean { get; } = at => (-at.Mean, () => at.Gradient(-1));

    /// <summary>The confidence bound -μ + βσ, which is optimistic for a positive β and cautious for a negative one.</summary>
    public static Acquisition ConfidenceBound(double beta) =>
        at =>
        {
            var error = Math.Sqrt(at.Variance);
            return (-at.Mean + beta * error, () => at.Gradient(-1, (beta / error, at)));
        };

    /// <summary>
    /// For an answer, which must stay near the evidence: -μ - cσ - Restraint · Σ e², where e is how far a feature lies beyond
    /// all the rows, as a share of their range. A trend across that range is then followed for about a fifth of it more.
    /// </summary>
    public static Acquisition Cautious(double caution) =>
        at =>
        {
            var (value, gradient) = (caution == 0 ? Mean : ConfidenceBound(-caution))(at);
            var beyond = at.Extrapolation;
            return (value - Restraint * beyond.Value, () => Vec.Step(gradient(), -Restraint, beyond.Gradient));
        };

    /// <summary>The log expected improvement on a known value: LogEI(best - μ, σ² + nugget).</summary>
    public static Acquisition ExpectedImprovement(double best, double nugget, double exploration) =>
        at =>
        {
            var (value, byGap, byVariance) = LogEI(best - at.Mean, at.Variance + nugget, exploration);
            return (value, () => at.Gradient(-byGap, (2 * byVariance, at)));
        };

    /// <summary>The same on the leader l, whose true value is uncertain too: LogEI(μ_l - μ, σ² + σ_l² - 2 cov(x, l)).</summary>
    public static Acquisition ExpectedImprovement(Posterior leader, double exploration) =>
        at =>
        {
            var variance = at.Variance + leader.Variance - 2 * at.Covariance(leader);
            variance = Math.Max(variance, LeastVariance * leader.Variance);
            var (value, byGap, byVariance) = LogEI(leader.Mean - at.Mean, variance, exploration);
            return (value, () => at.Gradient(-byGap, (2 * byVariance, at), (-2 * byVariance, leader)));
        };

    /// <summary>
    /// The log of the variance that a measurement takes from the difference between a rival r and the leader l:
    /// (cov(x, r) - cov(x, l))² / (σ² + nugget + noise).
    /// </summary>
    public static Acquisition VarianceReduction(Posterior rival, Posterior leader, Nugget nugget, int repeats) =>
        at =>
        {
            var link = at.Covariance(rival) - at.Covariance(leader);
            var noise = at.Noise / repeats;
            var variance = at.Variance + nugget.At(at.Mean) + noise;
            var byMean = -nugget.SlopeAt(at.Mean) / variance;
            return (Math.Log(link * link / variance), Gradient);

            double[] Gradient() =>
                Vec.Step(
                    at.Gradient(byMean, (2 / link, rival), (-2 / link, leader), (-2 / variance, at)),
                    -noise / variance,
                    at.LogNoiseGradient
                );
        };

    /// <summary>
    /// log(s · h(gap / s)), with h(z) = φ(z) + z Φ(z) and s = weight · √variance (Jones and others, 1998; Ament and
    /// others, 2023).
    /// </summary>
    private static (double Value, double ByGap, double ByVariance) LogEI(double gap, double variance, double weight)
    {
        var deviation = weight * Math.Sqrt(variance);
        var (value, slope) = StandardNormal.LogExcess(gap / deviation);
        return (Math.Log(deviation) + value, slope / deviation, (1 - slope * gap / deviation) / (2 * variance));
    }
}
