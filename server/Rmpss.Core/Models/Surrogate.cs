using Rmpss.Spaces;

namespace Rmpss.Models;

/// <summary>Keeps a Gaussian process up to date with a growing dataset, at a cost that stays bounded.</summary>
internal sealed class Surrogate(Dataset data, Relaxation relaxation, Noise? noise, int mostSites)
{
    /// <summary>
    /// Hyperparameters are fitted to as many sites as the square of the width, within these bounds. That is twice what
    /// fixes a quadratic, so the fit can see that one is enough.
    /// </summary>
    private const int FewestFitted = 300,
        MostFitted = 600;

    /// <summary>They are improved when the sites have grown by the first factor, and found afresh by the second.</summary>
    private const double Refit = 1.1,
        Restart = 1.6;

    private const int RefitSteps = 10,
        RestartSteps = 30;

    /// <summary>With very many weights, fewer sites keep the cost of their products down.</summary>
    private const int MostNumbers = 1_000_000;

    /// <summary>When sites must be left out, this share of the rest are the nearest. The others keep the wider view.</summary>
    private const double NearestShare = 0.75;

    private readonly Prior prior = new(relaxation.Scales.Length, isNoisy: noise is not null);
    private readonly int modelled = Math.Min(mostSites, MostNumbers / relaxation.Scales.Length),
        fitted = (int)Math.Clamp(Math.Pow(relaxation.Scales.Length, 2), FewestFitted, MostFitted);
    private double[]? scores;
    private int fittedAt,
        restartedAt;

    /// <summary>A process of the data so far; null until that has two different values.</summary>
    /// <param name="focus">The point near which it is to be most precise; by default the best site.</param>
    public GaussianProcess? Update(double[]? focus = null)
    {
        var (valued, _) = data.Split();
        if (valued.TrueForAll(site => site.Mean == valued[0].Mean))
        {
            return null;
        }

        var centre = focus ?? valued.MinBy(site => (site.Feasible is null, site.Mean))!.X;
        var sites = Near(centre, valued);

        // The sites get fewer when some turn out to be penalties.
        if (valued.Count >= Refit * fittedAt || valued.Count < fittedAt)
        {
            Fit(new(Thinned(sites, fitted), centre, relaxation, noise), valued.Count);
        }

        return GaussianProcess.Of(new(sites, centre, relaxation, noise), prior.ThetaOf(scores!));
    }

    private void Fit(TrainingSet sample, int siteCount)
    {
        var likelihood = new Likelihood(sample, prior);
        List<(double[] Scores, double Cost)> fits = scores is null ? [] : [likelihood.Fit(scores, RefitSteps)];

        // What suited a few sites may be a poor local optimum for many.
        if (siteCount >= Restart * restartedAt || siteCount < fittedAt)
        {
            fits.Add(likelihood.Fit(new double[prior.Count], RestartSteps));
            restartedAt = siteCount;
        }

        (scores, fittedAt) = (fits.MinBy(fit => fit.Cost).Scores, siteCount);
    }

    /// <summary>The nearest sites, and a few of the rest. A site with many repeats counts as nearer.</summary>
    private List<DesignSite> Near(double[] centre, List<DesignSite> sites)
    {
        if (sites.Count <= Math.Min(modelled, fitted))
        {
            return sites;
        }

        var ordered = sites.OrderBy(site => relaxation.Distance(site.X, centre) / Math.Sqrt(site.Count)).ToList();
        var nearest = (int)(NearestShare * modelled);
        return [.. ordered.Take(nearest), .. Thinned([.. ordered.Skip(nearest)], modelled - nearest)];
    }

    private static List<DesignSite> Thinned(List<DesignSite> sites, int most) =>
        sites.Count <= most
            ? sites
            : [.. Enumerable.Range(0, most).Select(k => sites[(int)((long)k * sites.Count / most)])];
}
