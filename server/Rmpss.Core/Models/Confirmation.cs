using Rmpss.Trials;

namespace Rmpss.Models;

/// <summary>An estimate, corrected by the values that are measured at its point after it was chosen.</summary>
/// <param name="prior">What the model said.</param>
/// <param name="deviation">The noise of one value.</param>
/// <param name="data">Where the new values arrive.</param>
internal sealed class Confirmation(Estimate prior, double deviation, Dataset data)
{
    private readonly (int Count, double Mean) before = data.At(prior.X) is { } site ? (site.Count, site.Mean) : default;

    /// <summary>The two are weighted by their precision. A model that missed by more than it allowed for counts less.</summary>
    public Estimate Estimate
    {
        get
        {
            if (data.At(prior.X) is not { } site || site.Count == before.Count)
            {
                return prior;
            }

            var count = site.Count - before.Count;
            var (miss, error) = (
                site.Mean + (site.Mean - before.Mean) * before.Count / count - prior.Objective,
                deviation / Math.Sqrt(count)
            );

            // Variances are in units of the fresh mean's, since squares of the function's own could overflow.
            var doubt = Math.Max(Math.Pow(prior.Error / error, 2), Math.Pow(miss / error, 2) - 1);
            var trust = 1 / (1 + 1 / doubt);
            var objective = prior.Objective + trust * miss;
            return double.IsFinite(objective) ? new(prior.X, objective, error * Math.Sqrt(trust)) : prior;
        }
    }
}
