using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// Finds outliers by relevance pursuit (Ament and others, 2024): it sets aside the row that the others predict worst, again
/// and again, and keeps the number set aside that has most evidence. For n rows left, with misfit Q and covariance K, the
/// cost is (n log(2πe Q/n) + log det K) / 2. The scale is thus fitted afresh, so that one gross error cannot hide others.
/// Each row set aside costs its prior odds, and its density under a Cauchy distribution as wide as the values.
/// </summary>
internal sealed class RelevancePursuit
{
    /// <summary>The share of rows that are outliers has a beta prior with these parameters. Tuned.</summary>
    private const double PriorOutliers = 0.15,
        PriorInliers = 20;

    /// <summary>The shares of outliers that are slips of the decimal point either way, and that are duds of exactly zero.</summary>
    private const double Slipped = 0.3,
        Dud = 0.3;

    /// <summary>A zero is compared with values that are read to this share of their spread. Tuned.</summary>
    private const double Resolution = 0.02;

    /// <summary>Fewer rows cannot outvote one, and more than this share of them are no exception.</summary>
    private const int FewestRows = 7;
    private const double MostShare = 0.25;

    /// <summary>It looks this many rows past the best number so far, and half that number more.</summary>
    private const int Lookahead = 3;

    /// <summary>In spreads of the values: a smaller miss is the model's own fault, and a larger one would cost digits.</summary>
    private const double LeastMiss = 0.25,
        MostMiss = 1e4;

    /// <summary>A row outside the sample is an outlier at so many deviations.</summary>
    private const double FarScore = 4.5;

    private readonly TrainingSet sample;
    private readonly ValueMap values;
    private readonly List<Row>[] rows;
    private readonly double spread;
    private readonly double[][]? precision;

    /// <param name="frame">Gives the units that the hyperparameters are in.</param>
    /// <param name="theta">The hyperparameters.</param>
    /// <param name="sites">With all of their rows.</param>
    private RelevancePursuit(TrainingSet frame, double[] theta, IReadOnlyList<TrainingSite> sites)
    {
        values = frame.ValuesUnder(theta);
        sample = frame.With(sites);
        rows = [.. sites.Select((site, i) => RowsOf(sample, values, site, i))];
        (var median, spread) = Vec.MedianAndSpread(rows.SelectMany(own => own).Select(row => row.Value));
        rows = Array.ConvertAll(
            rows,
            own =>
                own.ConvertAll(row =>
                    row with
                    {
                        Value = Math.Clamp(row.Value, median - MostMiss * spread, median + MostMiss * spread),
                    }
                )
        );

        // The nugget grows with a value, and must not excuse one that is too high.
        var highest = values.Of(frame).Max(site => site.Value);
        var variances = Array.ConvertAll(
            rows,
            own => 1 / MomentsOf(own).Weight + values.Nugget.At(Math.Min(MomentsOf(own).Mean, highest))
        );
        var lower =
            spread > 0 && rows.Sum(own => own.Count) >= FewestRows
                ? Cholesky.InPlace(new Covariance(sample, theta).With(variances))?.Inverse()
                : null;
        precision = lower?.Select((_, i) => Vec.Of(lower.Length, j => lower[Math.Max(i, j)][Math.Min(i, j)])).ToArray();
    }

    /// <summary>The outliers among the rows of some sites. Results beyond a limit are never doubted.</summary>
    public static HashSet<Observation> Outliers(TrainingSet frame, double[] theta, IEnumerable<TrainingSite> sites) =>
        sites.Where(site => site.Site.Censoring == 0).ToList() is [_, ..] plain
            ? new RelevancePursuit(frame, theta, plain).Pursue()
            : [];

    /// <summary>The outliers among the rows of uncensored sites that a process has not seen.</summary>
    public static IEnumerable<Observation> Beyond(GaussianProcess process, IEnumerable<TrainingSite> sites)
    {
        var others = process.Sample.With(sites);
        var usual = Vec.Median(process.Validation.HeldOut.Select(held => held.Variance));
        var outliers =
            from site in others.Sites.Index()
            let expected = process.Validation.WarpedAt(site.Item.Site)
            from row in RowsOf(others, process.Values, site.Item, site.Index)
            where Math.Abs(row.Value - expected) > Math.Max(LeastMiss, FarScore * Math.Sqrt(usual + row.Variance))
            select row.Source;
        return outliers;
    }

    private static List<Row> RowsOf(TrainingSet sample, ValueMap values, TrainingSite site, int index) =>
        [
            .. from row in site.Site.Rows
            let alone = TrainingSite.Of(site.Site, site.Features, [row], sample.Scale, sample.Form.Noise)
            where alone is not null
            let warped = values.Of(alone, sample.Covariates[index])
            select new Row(row, index, warped.Value, Math.Max(warped.Noise, 1e-12)),
        ];

    private static Moments MomentsOf(List<Row> own) =>
        own.Aggregate(default(Moments), (sum, row) => sum.With(row.Value, 1 / row.Variance));

    private HashSet<Observation> Pursue()
    {
        var total = rows.Sum(own => own.Count);
        var cost = 0.0;
        var (best, leastCost) = (0, double.PositiveInfinity);
        List<Row> aside = [];
        while (precision is not null && aside.Count <= Math.Min(MostShare * total, 1.5 * best + Lookahead))
        {
            var left = total - aside.Count;
            var (misfit, worst) = Worst(left);
            var whole = cost + left * (Math.Log(2 * Math.PI * misfit / left) + 1) / 2;
            (best, leastCost) = whole < leastCost ? (aside.Count, whole) : (best, leastCost);
            if (worst is not var (row, density, variance))
            {
                break;
            }

            var odds = (left + PriorInliers) / (aside.Count + PriorOutliers);
            cost += Math.Log(odds / density) - Math.Log(variance) / 2;
            aside.Add(row);
            Remove(row);
        }

        aside.Skip(best).ToList().ForEach(row => rows[row.Site].Add(row));
        return [.. Isolated(aside[..best]).Select(row => row.Source)];
    }

    /// <summary>Q, and the likeliest outlier among so many rows, with its density as one and its variance by the others.</summary>
    private (double Misfit, (Row Row, double Density, double Variance)? Worst) Worst(int count)
    {
        var sites = Array.ConvertAll(rows, MomentsOf);
        var means = Array.ConvertAll(sites, site => site.Mean);
        var weights = Matrix.Times(precision, means);
        var misfit = Vec.Dot(weights, means) + sites.Sum(site => site.Scatter * site.Scatter);
        var (worst, most) = (default((Row, double, double)?), double.NegativeInfinity);
        foreach (var row in rows.SelectMany(own => own))
        {
            // The other sites' view of this one, and then that of the row's repeats too.
            var (i, site) = (row.Site, sites[row.Site]);
            var view = new Moments(
                1 / Math.Max(1 / precision![i][i] - 1 / site.Weight, 1e-12),
                site.Mean - weights[i] / precision[i][i],
                0
            );
            var repeats = site.Weight - 1 / row.Variance;
            view =
                rows[i].Count > 1 && repeats > 0
                    ? view.With(site.Mean + (site.Mean - row.Value) / row.Variance / repeats, repeats)
                    : view;
            var (miss, variance) = (row.Value - view.Mean, 1 / view.Weight + row.Variance);
            if (Math.Abs(miss) <= LeastMiss * spread)
            {
                continue;
            }

            var rest = Math.Max(misfit - miss * miss / variance, Vec.Epsilon * misfit) / count;
            var density = OutlierDensity(row, view.Mean, Math.Sqrt(variance * rest));
            var gain = Math.Log(density * Math.Sqrt(variance * rest)) - count * Math.Log(rest) / 2;
            (worst, most) = gain > most ? ((row, density, variance), gain) : (worst, most);
        }

        return (misfit, worst);
    }

    /// <summary>That of a row's warped value, if the true one has this mean and deviation.</summary>
    private double OutlierDensity(Row row, double mean, double deviation)
    {
        var value = row.Source.Value;
        var labels = sample.Sites[row.Site].Site.Labels;
        var density = (1 - 2 * Slipped - Dud) / (Math.PI * (spread + Math.Pow(row.Value - mean, 2) / spread));
        foreach (var factor in (double[])[0.1, 10])
        {
            var z = (values.Apply(sample.Scale.Apply(factor * value), labels) - mean) / deviation;
            var jacobian = factor * StretchAt(value) / StretchAt(factor * value);
            density +=
                value == 0
                    ? Dud / 2 / (Resolution * spread)
                    : Slipped
                        * double.MaxNumber(0, jacobian * Math.Exp(-z * z / 2) / (deviation * Math.Sqrt(2 * Math.PI)));
        }

        return density;

        double StretchAt(double at) =>
            values.StretchAt(sample.Scale.Apply(at), labels) * sample.Scale.StretchAt(sample.Scale.Apply(at));
    }

    /// <summary>The site's variance grows by some Δ, which may be infinite: P ← P − pp' / (1/Δ + P_ii) (Sherman and Morrison).</summary>
    private void Remove(Row row)
    {
        var before = 1 / MomentsOf(rows[row.Site]).Weight;
        rows[row.Site].Remove(row);
        var growth = 1 / MomentsOf(rows[row.Site]).Weight - before;
        double[] column = [.. precision![row.Site]];
        foreach (var (i, line) in precision.Index())
        {
            Vec.AddTo(line, -column[i] / (1 / growth + column[row.Site]), column);
        }
    }

    /// <summary>
    /// Slips fall at random. Where most of the rows are each other's nearest, they show something of the function, such as
    /// a cliff. So do repeats that are all set aside.
    /// </summary>
    private IEnumerable<Row> Isolated(List<Row> aside)
    {
        var gaps = aside.ConvertAll(row =>
            (
                Row: row,
                ToFellow: aside
                    .Where(other => other != row)
                    .Select(other => Gap(row, other.Site))
                    .DefaultIfEmpty(double.PositiveInfinity)
                    .Min(),
                ToOther: Enumerable.Range(0, rows.Length).Where(i => rows[i].Count > 0).Min(i => Gap(row, i))
            )
        );
        var together = gaps.FindAll(own => own.ToFellow < own.ToOther);
        return gaps.Except(
                2 * together.Count > gaps.Count
                    ? gaps.Where(own => own.ToOther > 0)
                    : together.Where(own => own.ToFellow == 0)
            )
            .Select(own => own.Row);

        double Gap(Row row, int site) =>
            sample.Features.SquaredDistance(sample.Sites[row.Site].Features, sample.Sites[site].Features);
    }

    /// <summary>An observation's warped value, and the variance of its noise.</summary>
    private sealed record Row(Observation Source, int Site, double Value, double Variance);
}
