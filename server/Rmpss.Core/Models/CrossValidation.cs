using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// Leave-one-out cross-validation (Rasmussen and Williams, 2006, equation 5.12). By the other sites alone, site i has the
/// mean y_i − [K⁻¹y]_i / [K⁻¹]_ii and the variance 1 / [K⁻¹]_ii.
/// </summary>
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
    /// many: by c = Least + More · √(features / sites). Tuned for two of them to hold the truth about 19 times in 20.
    /// </summary>
    private const double Least = 1.3,
        More = 0.6;

    /// <summary>With fewer sites, the share that is explained is itself mostly chance.</summary>
    private const int FewestToJudge = 10;

    private readonly double widening = Math.Pow(
        Least + More * Math.Sqrt(Math.Min(1, (double)sample.Sites[0].Features.Length / sites.Length)),
        2
    );

    private (double Mean, double Explained)? summary;

    /// <summary>For each site, the mean and the variance of its warped value, noise and all.</summary>
    public (double Mean, double Variance)[] HeldOut =>
        field ??= [
            .. factor
                .InverseDiagonal()
                .Select((precision, i) => (sites[i].Value - weights[i] / precision, 1 / precision)),
        ];

    /// <summary>Q², the share of the sites' variance that is explained; NaN if they are too few.</summary>
    public double Explained => sites.Length < FewestToJudge ? double.NaN : Summary.Explained;

    private (double Mean, double Explained) Summary => summary ??= Summarised();

    private Dictionary<DesignSite, int> Places =>
        field ??= sample.Sites.Index().ToDictionary(own => own.Item.Site, own => own.Index);

    /// <summary>
    /// The error that users are told. Its square is c² (variance + nugget) + p (μ − the sites' mean)², where p = (1 − Q²)³ / 2
    /// is the chance that the pattern is all noise.
    /// </summary>
    public StandardError ErrorAt(double mean, double variance)
    {
        var doubt = Math.Pow(1 - double.MaxNumber(0, Summary.Explained), 3) / 2;
        var gap = mean - Summary.Mean;
        var error = Math.Sqrt(widening * (variance + values.Nugget.At(mean)) + doubt * gap * gap);
        return new(error, (widening * values.Nugget.SlopeAt(mean) / 2 + doubt * gap) / error, widening / error);
    }

    /// <summary>The value that is expected at any site, with its own labels, when it has not been seen.</summary>
    public double Without(DesignSite site) =>
        sample.Scale.Invert(
            values.Invert(Places.TryGetValue(site, out var i) ? HeldOut[i].Mean : WarpedAt(site), site.Labels)
        );

    /// <summary>The warped mean at a site that is not in the sample.</summary>
    public double WarpedAt(DesignSite site) =>
        Vec.Dot(weights, covariance.Of(sample.Form.Relaxation.Features(site.X), site.Labels).Across);

    /// <summary>Rough sites count less.</summary>
    private (double Mean, double Explained) Summarised()
    {
        var usual = Vec.Median(sites.Select(site => site.Variance));
        var about = default(Moments);
        var missed = 0.0;
        foreach (var (site, held) in sites.Zip(HeldOut))
        {
            var weight = usual / Math.Max(usual, site.Variance);
            about = about.With(site.Value, weight);
            missed += weight * Math.Pow(site.Value - held.Mean, 2);
        }

        return (about.Mean, 1 - missed / Math.Pow(about.Scatter, 2));
    }
}

/// <summary>That of a warped mean, with its derivatives by the mean and by half of the variance.</summary>
internal readonly record struct StandardError(double Value, double ByMean, double BySpread);
