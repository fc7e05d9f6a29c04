using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// Conditions a process on more sites than it can factorise, through its own as inducing points (FITC: Snelson and
/// Ghahramani, 2006). With K = LL' among those, each site has the loadings φ = L⁻¹k and the variance λ = its own plus
/// k(x, x) − φ·φ. For S = Σ φφ'/λ and b = Σ φy/λ, all of them together amount to having observed L S⁻¹ b at the inducing
/// points, with errors of covariance L S⁻¹ L'.
/// </summary>
internal static class InducingPoints
{
    /// <summary>Added to the variances of the inducing points, which have no noise of their own to keep them apart.</summary>
    private const double Jitter = 1e-7;

    /// <summary>So many sites are taken at a time, which then stay in the processor's cache.</summary>
    private const int Block = 32;

    /// <summary>The factor of K + L S⁻¹ L', and the values. Null if the numbers do not allow it.</summary>
    public static (Cholesky Factor, double[] Values)? Condition(
        TrainingSet sample,
        ValueMap values,
        Covariance covariance,
        IEnumerable<TrainingSite> more,
        CancellationToken cancellationToken
    )
    {
        var count = sample.Sites.Count;
        if (Cholesky.InPlace(covariance.With(Vec.Filled(count, Jitter))) is not { } root)
        {
            return null;
        }

        double[][] information = [.. Enumerable.Range(1, count).Select(length => new double[length])];
        var evidence = new double[count];
        foreach (var block in sample.Sites.Concat(more).Chunk(Block))
        {
            cancellationToken.ThrowIfCancellationRequested();
            var priors = Array.ConvertAll(block, site => covariance.Of(site.Features, site.Site.Labels));
            var loadings = Array.ConvertAll(priors, prior => prior.Across);
            root.ForwardInPlace(loadings);
            var precisions = new double[block.Length];
            foreach (var (k, site) in values.Of(sample.With(block)).Index())
            {
                precisions[k] =
                    1 / (site.Variance + Math.Max(Jitter, priors[k].Own - Vec.Dot(loadings[k], loadings[k])));
                Vec.AddTo(evidence, precisions[k] * site.Value, loadings[k]);
            }

            foreach (var (i, row) in information.Index())
            {
                Matrix.AddTo(row, Vec.Of(block.Length, k => precisions[k] * loadings[k][i]), loadings);
            }
        }

        if (Cholesky.InPlace(information) is not { } informed)
        {
            return null;
        }

        // With S = CC', the rows of Z = L C'⁻¹ give the errors' covariance ZZ' and the values Z C⁻¹ b.
        double[][] spread =
        [
            .. Enumerable.Range(0, count).Select(i => (double[])[.. root[i], .. new double[count - i - 1]]),
        ];
        informed.ForwardInPlace(spread);
        var joint = covariance.With(Vec.Filled(count, Jitter));
        foreach (var (i, row) in joint.Index())
        {
            Vec.AddTo(row, 1, Matrix.Times(spread.AsSpan(0, i + 1), spread[i]));
        }

        return Cholesky.InPlace(joint) is { } factor
            ? (factor, Matrix.Times(spread, informed.Forward(evidence)))
            : null;
    }
}
