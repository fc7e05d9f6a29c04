namespace Rmpss.Models;

/// <summary>How much of a long table a model holds.</summary>
/// <param name="Sites">How many it factorises.</param>
/// <param name="MoreSites">How many more it may take in under noise, through <see cref="InducingPoints"/>.</param>
/// <param name="NearestShare">The share of its sites that are the nearest to the best. The others keep the wider view.</param>
/// <param name="FreshFits">Up to so many sites, it is fitted afresh for every new one.</param>
internal sealed record ModelCapacity(int Sites, int MoreSites, double NearestShare = 0.75, int FreshFits = 0)
{
    /// <summary>A run updates its model for every batch, at a cost that is cubic in the sites.</summary>
    public static ModelCapacity Run { get; } = new(700, 0);

    /// <summary>A plan needs only one model, which can therefore hold more of a long table.</summary>
    public static ModelCapacity Plan { get; } = new(1500, 20_000);
}

/// <summary>The subset of data that a model holds when there are too many sites, or under noise its inducing points.</summary>
internal sealed class SiteSelection(ModelForm form, ModelCapacity capacity)
{
    /// <summary>
    /// Hyperparameters are fitted to clamp(features², FewestFitted, MostFitted) sites. That is twice what fixes a quadratic,
    /// so the fit can see that one is enough.
    /// </summary>
    private const int FewestFitted = 300,
        MostFitted = 600;

    /// <summary>With very many weights, fewer sites keep the cost of their products down.</summary>
    private const int MostNumbers = 1_000_000;

    private const int InducingSites = 800;

    private readonly int most = Math.Min(capacity.Sites, MostNumbers / form.Relaxation.Scales.Length),
        fitted = (int)Math.Clamp(Math.Pow(form.Relaxation.Scales.Length, 2), FewestFitted, MostFitted);

    /// <summary>The sites to factorise, and those to take in through them.</summary>
    public (List<DesignSite> Modelled, List<DesignSite> More) Split(List<DesignSite> sites, double[]? focus)
    {
        if (sites.Count <= Math.Min(most, fitted))
        {
            return (sites, []);
        }

        if (form.Noise is not null && capacity.MoreSites > 0)
        {
            var inducing =
                sites.Count <= most ? sites : Thinned(sites, Math.Min(most, InducingSites), site => site.IsPartial);
            return (inducing, Thinned([.. sites.Except(inducing)], capacity.MoreSites, site => site.IsPartial));
        }

        // A site with many repeats counts as nearer.
        var centre = focus ?? sites.MinBy(site => (site.IsPartial, site.Feasible is null, site.Mean))!.X;
        var ordered = sites.OrderBy(site => form.Relaxation.Distance(site.X, centre) / Math.Sqrt(site.Count)).ToList();
        var nearest = (int)(capacity.NearestShare * most);
        return ([.. ordered.Take(nearest), .. Evenly([.. ordered.Skip(nearest)], most - nearest)], []);
    }

    /// <summary>The sites to fit the hyperparameters to.</summary>
    public List<TrainingSite> ToFit(IReadOnlyList<TrainingSite> sites) =>
        Thinned([.. sites], fitted, site => site.Site.IsPartial);

    /// <summary>Partial rows get no more than half of the places while others want them, so that a small group is not lost.</summary>
    private static List<T> Thinned<T>(List<T> sites, int count, Predicate<T> isPartial)
    {
        var partial = sites.FindAll(isPartial);
        var whole = Evenly(sites.FindAll(site => !isPartial(site)), Math.Max(count / 2, count - partial.Count));
        return sites.Count <= count ? sites : [.. whole, .. Evenly(partial, count - whole.Count)];
    }

    private static List<T> Evenly<T>(List<T> sites, int count) =>
        sites.Count <= count
            ? sites
            : [.. Enumerable.Range(0, count).Select(k => sites[(int)((long)k * sites.Count / count)])];
}
