using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// The maximum a posteriori hyperparameters θ (Rasmussen and Williams, 2006, section 5.4.1). They minimise
/// (y·K⁻¹y + log det K) / 2 + Σ <see cref="WarpedSite.Cost"/> − log prior(θ), and are held as scores, in deviations of the
/// prior, to which the fit is about equally sensitive.
/// </summary>
internal sealed class Likelihood(TrainingSet sample, CancellationToken cancellationToken = default)
{
    /// <summary>The longest step of a score. Longer ones tend to end where the sites have no covariance.</summary>
    private const double LongestStep = 2;

    /// <summary>A gain in log probability that is too small to change any choice.</summary>
    private const double LeastGain = 0.02;

    private const double Nudge = 1e-5;

    private readonly Prior prior = sample.Prior;
    private readonly double[] widths = sample.Prior.WidthsFor(sample.Sites.Count);

    /// <summary>These change only the warped values and their variances, which are cheap enough to difference.</summary>
    private IEnumerable<int> OfValues =>
        [
            (int)Hyperparameter.Nugget,
            (int)Hyperparameter.FarNugget,
            (int)Hyperparameter.Noise,
            (int)Hyperparameter.Power,
            .. prior.Factors.Select(own => own.Noise).OfType<int>(),
            .. prior.Factors.SelectMany(own => Enumerable.Range(0, prior.Count).Take(own.Scales)),
        ];

    public (double[] Scores, double Cost) Fit(double[] from, int iterations) =>
        Lbfgs.Minimise(At, from, iterations, LongestStep, LeastGain);

    /// <summary>The negative log posterior.</summary>
    public (double Value, Func<double[]> Gradient) At(double[] scores)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var theta = prior.ThetaOf(scores);
        var sites = sample.ValuesUnder(theta).Of(sample);
        var covariance = new Covariance(sample, theta);
        var rows = covariance.Rows();
        if (Cholesky.InPlace(covariance.With(Array.ConvertAll(sites, site => site.Variance), rows)) is not { } factor)
        {
            return (double.PositiveInfinity, () => []);
        }

        var whitened = factor.Forward(Array.ConvertAll(sites, site => site.Value));
        var misfit = (Vec.Dot(whitened, whitened) + factor.LogDeterminant) / 2;
        return (misfit + sites.Sum(site => site.Cost) + scores.Zip(widths, Prior.Cost).Sum(), Gradient);

        double[] Gradient()
        {
            var weights = factor.Backward(whitened);
            var pulls = factor.Inverse();
            var gradient = new double[theta.Length];
            var byVariance = new double[sites.Length];
            foreach (var (i, pull) in pulls.Index())
            {
                // The derivative by each entry of the lower triangle, which but for the diagonal stands for two.
                Vec.AddTo(pull, -weights[i], weights.AsSpan(0, i + 1));
                pull[i] /= 2;
                byVariance[i] = pull[i];
                covariance.Groups.PullBack(pull, rows[i].Values, covariance.Labels[i], covariance.Labels, gradient);
                rows[i].AddGradient(pull, covariance.Squares, gradient);

                var slopes = gradient.AsSpan(prior.NoiseSlopes);
                var byLogNoise = byVariance[i] * sites[i].NoiseByLog + sites[i].CostByLog;
                Vec.AddTo(slopes, byLogNoise, sample.Covariates[i].AsSpan(0, slopes.Length));
            }

            AddByFeatures(gradient, theta, covariance, ByPoints(pulls, rows, covariance));
            foreach (var k in OfValues)
            {
                var other = sample.ValuesUnder(Vec.Step(theta, Nudge, Vec.Unit(theta.Length, k))).Of(sample);
                var changes = other
                    .Zip(sites)
                    .Select(
                        (pair, i) =>
                            weights[i] * (pair.First.Value - pair.Second.Value)
                            + byVariance[i] * (pair.First.Variance - pair.Second.Variance)
                            + (pair.First.Cost - pair.Second.Cost)
                    );
                gradient[k] = changes.Sum() / Nudge;
            }

            return Vec.Of(theta.Length, k => gradient[k] * prior.Deviation(k) + Prior.CostSlope(scores[k], widths[k]));
        }
    }

    /// <summary>The derivatives by the points, which act through their products and squares. This overwrites the pulls.</summary>
    private static double[][] ByPoints(double[][] pulls, Kernel.Row[] rows, Covariance covariance)
    {
        var (points, squares) = (covariance.Points, covariance.Squares);
        var bySquare = new double[points.Length];
        foreach (var (i, pull) in pulls.Index())
        {
            for (var j = 0; j <= i; j++)
            {
                bySquare[i] += pull[j] * rows[i].BySquare(j, squares[j]);
                bySquare[j] += pull[j] * rows[i].BySquare(j, squares[i]);
                pull[j] *= rows[i].ByDot(j);
            }
        }

        var byPoints = new double[points.Length][];
        var byDots = new double[points.Length];
        foreach (var (i, pull) in pulls.Index())
        {
            pull.CopyTo(byDots);
            byDots[i] = 2 * (pull[i] + bySquare[i]);
            for (var j = i + 1; j < points.Length; j++)
            {
                byDots[j] = pulls[j][i];
            }

            byPoints[i] = Matrix.Combine(byDots, points);
        }

        return byPoints;
    }

    private void AddByFeatures(double[] gradient, double[] theta, Covariance covariance, double[][] byPoints)
    {
        const int Warp = (int)Hyperparameter.ShareWarp;
        var nudged = sample.Features.HasShares ? sample.Features.Under(theta[Warp] + Nudge, theta[prior.Scales]) : null;
        foreach (var (i, point) in covariance.Points.Index())
        {
            Vec.AddTo(gradient.AsSpan(prior.Scales), 1, Vec.Times(byPoints[i], point));
            gradient[Warp] += nudged is null
                ? 0
                : Vec.Dot(byPoints[i], Vec.Minus(nudged.Place(sample.Sites[i].Features), point)) / Nudge;
        }
    }
}
