using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Models;

/// <summary>
/// A normal–normal update of an estimate m ± e by values measured at its point after it was chosen, whose mean is y ± s:
/// m + w (y − m) ± s √w, for w = v / (v + s²). Here v = max(e², (y − m)² − s²), so a model that missed counts less.
/// </summary>
/// <param name="prior">What the model said.</param>
/// <param name="deviation">The noise of one value.</param>
/// <param name="batchDeviation">That of the level which the values of a batch share.</param>
/// <param name="batchSize">How many share it.</param>
internal sealed class Confirmation(Estimate prior, double deviation, double batchDeviation, int batchSize)
{
    /// <summary>A value this many deviations from the median of all, the estimate among them, is an outlier.</summary>
    private const double Outlying = 5;

    private readonly List<double> values = [];

    public Estimate Estimate
    {
        get
        {
            var centre = values.Count == 1 ? prior.Objective : Vec.Median(values.Append(prior.Objective));
            var reach = Outlying * Vec.Norm([deviation, batchDeviation, prior.Error]);
            var fresh = values
                .Where(value => Math.Abs(value - centre) <= reach)
                .Aggregate(default(Moments), (sum, value) => sum.With(value));
            var miss = fresh.Mean - prior.Objective;
            var batches = Math.Ceiling(fresh.Weight / batchSize);
            var error = double.Hypot(deviation / Math.Sqrt(fresh.Weight), batchDeviation / Math.Sqrt(batches));

            // Variances are in units of the fresh mean's, since squares of the function's own could overflow.
            var doubt = Math.Max(Math.Pow(prior.Error / error, 2), Math.Pow(miss / error, 2) - 1);
            var trust = 1 / (1 + 1 / doubt);
            var objective = prior.Objective + trust * miss;
            return batches > 0 && double.IsFinite(objective)
                ? new(prior.X, objective, error * Math.Sqrt(trust))
                : prior;
        }
    }

    public void Add(double objective)
    {
        if (double.IsFinite(objective))
        {
            values.Add(objective);
        }
    }
}
