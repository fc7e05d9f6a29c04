using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Models;

/// <summary>Keeps a Gaussian process up to date with a growing dataset, at a cost that stays bounded.</summary>
internal sealed class Surrogate(Dataset data, Relaxation relaxation, Noise? noise, int mostSites)
{
    private static readonly int MostFitted = (int)Knob.Of("fitted", 300);
    private static readonly double Growth = Knob.Of("growth", 1.1), Fresh = Knob.Of("fresh", 1.6);
    private static readonly int Iterations = (int)Knob.Of("its", 10);

    private readonly Prior prior = new(relaxation.Scales.Length);

    /// <summary>With very many weights, fewer sites keep the cost of their products down.</summary>
    private readonly int most = Math.Min(mostSites, 1_000_000 / relaxation.Scales.Length);
    private double[]? theta;
    private int fittedAt, refreshedAt;

    /// <summary>A process of the data so far; null until that has two different values.</summary>
    /// <param name="focus">The point near which it is to be most precise; by default the best site.</param>
    public GaussianProcess? Update(double[]? focus = null)
    {
        var valued = data.Sites.Where(site => site.Count > 0).ToList();
        if (valued.TrueForAll(site => site.Mean == valued[0].Mean))
        {
            return null;
        }

        var centre = focus ?? valued.MinBy(site => (site.Feasible is null, site.Mean))!.X;
        var sites = Near(centre, valued);
        if (valued.Count >= Growth * fittedAt)
        {
            var likelihood = new Likelihood(new(Thinned(sites, MostFitted), centre, relaxation.Scales, noise), prior);
            var fits = new List<(double[] Theta, double Cost)>();
            if (theta is not null)
            {
                fits.Add(likelihood.Fit(theta, Iterations));
            }

            // What suited a few sites may be a poor local optimum for many.
            if (valued.Count >= Fresh * refreshedAt)
            {
                fits.Add(likelihood.Fit(prior.Means, 3 * Iterations));
                refreshedAt = valued.Count;
            }

            (theta, fittedAt) = (fits.MinBy(fit => fit.Cost).Theta, valued.Count);
            if (Knob.Of("log", 0) > 0) { File.AppendAllText("/tmp/gp.log", $"{valued.Count} {fits.Min(f => f.Cost):F1} " + string.Join(" ", theta.Select(t => t.ToString("F1", System.Globalization.CultureInfo.InvariantCulture))) + "\n"); }
        }

        return new(new(sites, centre, relaxation.Scales, noise), theta!);
    }

    /// <summary>The nearest sites, and a few of the rest, by distance.</summary>
    private List<Site> Near(double[] centre, List<Site> sites)
    {
        if (sites.Count <= Math.Min(most, MostFitted))
        {
            return sites;
        }

        var ordered = sites.OrderBy(site => relaxation.Distance(site.X, centre) / Math.Sqrt(site.Count)).ToList();
        var nearest = 3 * most / 4;
        return [.. ordered.Take(nearest), .. Thinned([.. ordered.Skip(nearest)], most - nearest)];
    }

    private static List<Site> Thinned(List<Site> sites, int most) =>
        sites.Count <= most ? sites : [.. Enumerable.Range(0, most).Select(k => sites[(int)((long)k * sites.Count / most)])];
}
