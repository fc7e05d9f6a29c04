using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>What a process expects at each site from the others alone (Rasmussen and Williams, 2006, equation 5.12).</summary>
internal sealed class CrossValidation(
    TrainingSet sample,
    ValueMap values,
    WarpedSite[] sites,
    Covariance covariance,
    Cholesky factor,
    double[] weights
)
{
    /// <summary>
    /// Errors are widened for hyperparameters that are taken for certain, and for an answer that was picked as the best of
    /// many: by Least + More · √(features / sites). Tuned for two of them to hold the truth about 19 times in 20.
    /// </summary>
    private static double Least => Tune.Of("infl", 1.3);
    private static double More => Tune.Of("infl2", 0.7);

    /// <summary>With fewer sites, the share that is explained is itself mostly chance.</summary>
    private const int FewestToJudge = 10;

    /// <summary>For each site, the mean and the variance of its warped value, noise and all.</summary>
    public (double Mean, double Variance)[] HeldOut =>
        field ??= [.. factor.InverseDiagonal().Select((precision, i) => (sites[i].Value - weights[i] / precision, 1 / precision))];

    public double Inflation { get; } = Least + More * Math.Sqrt(Math.Min(1, (double)sample.Sites[0].Features.Length / sites.Length));

    /// <summary>Q², the share of the sites' variance that is explained; NaN if they are too few. Rough ones count less.</summary>
    public double Explained => sites.Length < FewestToJudge ? double.NaN : Summary.Explained;

    public (double Value, double ByMean, double BySpread) ErrorAt(double mean, double variance)
    {
        var (doubt, gap) = (Math.Pow(Math.Min(1, 1 - double.MaxNumber(0, Summary.Explained)), Tune.Of("dk", 3)) * Tune.Of("dc", 0.5), mean - Summary.Mean);
        var error = Math.Sqrt(Inflation * Inflation * (variance + values.Nugget.At(mean)) + doubt * gap * gap);
        return (error, (Inflation * Inflation * values.Nugget.SlopeAt(mean) / 2 + doubt * gap) / error, Inflation * Inflation / error);
    }

    private (double Mean, double Explained)? summary;

    private (double Mean, double Explained) Summary
    {
        get
        {
            if (summary is { } known) { return known; }
            var usual = Vec.Median(sites.Select(site => site.Variance));
            var (about, missed) = (default(Moments), 0.0);
            foreach (var (site, held) in sites.Zip(HeldOut))
            {
                var weight = usual / Math.Max(usual, site.Variance);
                about = about.With(site.Value, weight);
                missed += weight * Math.Pow(site.Value - held.Mean, 2);
            }

            return (summary = (about.Mean, 1 - missed / Math.Pow(about.Scatter, 2))).Value;
        }
    }

    private Dictionary<DesignSite, int> Places => field ??= sample.Sites.Index().ToDictionary(own => own.Item.Site, own => own.Index);

    /// <summary>The value that is expected at any site, with its own labels, when it has not been seen.</summary>
    public double Without(DesignSite site) =>
        sample.Scale.Invert(values.Invert(Places.TryGetValue(site, out var i) ? HeldOut[i].Mean : WarpedAt(site), site.Labels));

    /// <summary>The warped mean at a site that is not in the sample.</summary>
    public double WarpedAt(DesignSite site) =>
        Vec.Dot(weights, covariance.Of(sample.Form.Relaxation.Features(site.X), site.Labels).Across);
}
