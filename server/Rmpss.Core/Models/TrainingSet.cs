using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Models;

/// <summary>The sites that a process is fitted to, and the units in which their distances and values are about 1.</summary>
internal sealed class TrainingSet
{
    /// <summary>The warp's width, as a share of the median rise above the best. Tuned.</summary>
    private const double WidthShare = 0.5;

    /// <summary>Under noise, this share of the sites lie below the knee: a warp would bias their means. Tuned.</summary>
    private const double Unwarped = 0.8;

    /// <summary>A rise of this many times the lower quartile's is warped however many sites have one.</summary>
    private const double Outlying = 1000;

    private const double FlatShare = 0.1;

    private readonly IReadOnlyList<TrainingSite> basis;
    private readonly Dictionary<int, double> floors;
    private readonly double usualFloor;
    private readonly Warp plain;
    private readonly int[] fixedFactors;
    private double[][]? covariates;

    /// <param name="sites">They do not all have one value.</param>
    /// <param name="centre">The point near which the model is to be most precise.</param>
    /// <param name="form">What does not depend on the sites.</param>
    /// <param name="scale">That of the sites' values.</param>
    public TrainingSet(IReadOnlyList<TrainingSite> sites, double[] centre, ModelForm form, OutputScale scale)
    {
        basis = Sites = sites;
        Form = form;
        Scale = scale;
        Features = new(form.Relaxation, [.. sites.Select(site => site.Features)], form.Relaxation.Features(centre));
        fixedFactors =
        [
            .. form.Factors.Index().Where(own => own.Item.Kind == FactorKind.Fixed).Select(own => own.Index),
        ];
        Target =
        [
            .. form.Factors.Select(
                (factor, c) =>
                    factor.Kind == FactorKind.Fixed || sites.Any(site => site.Site.Labels[c] == 0) ? 0 : Factor.NoLabel
            ),
        ];

        var strata = sites.GroupBy(site => StratumOf(site.Site.Labels)).ToList();
        floors = strata.ToDictionary(stratum => stratum.Key, stratum => stratum.Min(site => site.Mean));
        usualFloor = floors[strata.MaxBy(stratum => stratum.Count())!.Key];
        double[] all = [.. sites.Select(site => site.Mean - FloorOf(site.Site.Labels)).Order()];
        double[] rises =
        [
            .. all.Where(rise => rise > 0)
                .DefaultIfEmpty(floors.Count > 1 ? floors.Values.Max() - floors.Values.Min() : 1),
        ];
        HasFlatFloor = all.Length - rises.Length > Math.Max(floors.Count + 1, FlatShare * all.Length);
        var ceiling = Outlying * rises[(rises.Length - 1) / 4];
        var knee = form.Noise is null ? 0 : Math.Min(all[(int)(Unwarped * (all.Length - 1))], ceiling);
        plain = new(knee, WidthShare * rises[(rises.Length - 1) / 2], Power: 1);
    }

    public IReadOnlyList<TrainingSite> Sites { get; private set; }

    public ModelForm Form { get; }

    public Prior Prior => Form.Prior;

    public OutputScale Scale { get; }

    public FeatureMap Features { get; }

    /// <summary>
    /// Whether many sites share the least value exactly, as the passes of a test do. A constant fits those perfectly, so the
    /// variance must be the same everywhere, or it would excuse all the other values.
    /// </summary>
    public bool HasFlatFloor { get; }

    /// <summary>The labels that predictions are for.</summary>
    public int[] Target { get; }

    /// <summary>For each site, what its noise may depend on.</summary>
    public double[][] Covariates =>
        covariates ??= [
            .. Sites.Select(site =>
                HasFlatFloor ? new double[site.Features.Length] : Features.Covariates(site.Features)
            ),
        ];

    /// <summary>Other sites in the same units.</summary>
    public TrainingSet With(IEnumerable<TrainingSite> sites)
    {
        var other = (TrainingSet)MemberwiseClone();
        other.Sites = [.. sites];
        other.covariates = null;
        return other;
    }

    /// <summary>Values are measured from the least of their named group, whose level may be far from the others'.</summary>
    public double FloorOf(int[] labels) => floors.GetValueOrDefault(StratumOf(labels), usualFloor);

    /// <summary>The map of values and their errors under some hyperparameters.</summary>
    public ValueMap ValuesUnder(double[] theta)
    {
        var warp = plain with { Power = theta[(int)Hyperparameter.Power] };
        var zero = warp.Apply(0);
        var raw = Vec.Of(basis.Count, i => warp.Apply(basis[i].Mean - FloorOf(basis[i].Site.Labels)) - zero);
        return new(
            this,
            theta,
            warp with
            {
                Unit = Vec.Norm(raw) is > 0 and var norm ? norm / Math.Sqrt(raw.Length) : 1,
            }
        );
    }

    /// <summary>Labels are under 2^17, so two factors are told apart for certain, and more all but so.</summary>
    private int StratumOf(int[] labels)
    {
        var stratum = 0;
        foreach (var c in fixedFactors)
        {
            stratum = unchecked(stratum * 131_101 + labels[c]);
        }

        return stratum;
    }
}

/// <summary>All that is settled about an output's model before its values are seen.</summary>
internal sealed record ModelForm(Relaxation Relaxation, Noise? Noise, IReadOnlyList<Factor> Factors)
{
    public Prior Prior { get; } = new(Relaxation.Scales.Length, Noise, Factors);
}
