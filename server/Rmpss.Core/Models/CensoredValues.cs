using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// Results beyond a limit, by expectation propagation (Minka, 2001). If the other sites expect m with a deviation of s,
/// noise included, then "above L" has the moments of a plain value m + s / (λ + z), with the further variance
/// s² / (λ (λ + z)) − s², for z = (m − L) / s and λ = φ(z) / Φ(z).
/// </summary>
internal static class CensoredValues
{
    private const int Sweeps = 4;

    /// <summary>All sites move at once, so each goes only this share of the way.</summary>
    private const double Damping = 0.6;

    /// <summary>A limit that is met by more deviations than this says next to nothing.</summary>
    private const double MostMargin = 4;

    /// <summary>The sites, with those values in place of the limits.</summary>
    public static IReadOnlyList<TrainingSite> Impute(TrainingSet sample, double[] theta)
    {
        var limits = sample.Sites;
        for (var sweep = 0; sweep < Sweeps && limits.Any(site => site.Site.Censoring != 0); sweep++)
        {
            if (GaussianProcess.Of(sample, theta) is { } process)
            {
                sample = sample.With(
                    sample.Sites.Select(
                        (site, i) => site.Site.Censoring == 0 ? site : Matched(process, i, limits[i].Mean)
                    )
                );
            }
        }

        return sample.Sites;
    }

    private static TrainingSite Matched(GaussianProcess process, int index, double limit)
    {
        var site = process.Sample.Sites[index];
        var values = process.Values;
        var held = process.Validation.HeldOut[index];
        var side = site.Site.Censoring;
        var labels = site.Site.Labels;
        var slack = site.Slack / values.StretchAt(site.Mean, labels);
        var deviation = Math.Sqrt(Math.Max(held.Variance - slack * slack, values.Nugget.Near));
        var z = Math.Min(side * (held.Mean - values.Apply(limit, labels)) / deviation, MostMargin);
        var hazard = StandardNormal.Hazard(z);
        var mean = double.Lerp(site.Mean, values.Invert(held.Mean + side * deviation / (hazard + z), labels), Damping);
        var wanted =
            deviation * Math.Sqrt(Math.Max(0, 1 / (hazard * (hazard + z)) - 1)) * values.StretchAt(mean, labels);
        return site with
        {
            Moments = site.Moments with { Mean = mean },
            Slack = double.Lerp(site.Slack, wanted, Damping),
        };
    }
}
