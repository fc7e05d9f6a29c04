using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// Keeps an output's Gaussian process up to date with a growing dataset, at a cost that stays bounded. It chooses the
/// output's scale, the outliers and the hyperparameters by their evidence, each given the others.
/// </summary>
/// <param name="data">The rows.</param>
/// <param name="form">The model.</param>
/// <param name="capacity">How many sites it may hold.</param>
/// <param name="mayBeLog">False for an exact objective, which the warp already tames without a pole at zero.</param>
/// <param name="vouched">Gives the rows that are too risky to doubt.</param>
internal sealed class Surrogate(
    Dataset data,
    ModelForm form,
    ModelCapacity capacity,
    bool mayBeLog,
    Func<IEnumerable<Observation>>? vouched = null
)
{
    /// <summary>Hyperparameters are improved when the sites have grown by the first factor, and found afresh by the second.</summary>
    private const double Refit = 1.1,
        Restart = 1.6;

    /// <summary>A fresh fit takes a few steps from each start, and more from the best.</summary>
    private const int TrialSteps = 6,
        RestartSteps = 30,
        RefitSteps = 10;

    /// <summary>Outliers and hyperparameters are fitted to each other up to this often.</summary>
    private const int Rounds = 3;

    /// <summary>Before any fit, values this many interquartile ranges from the median do not set the units.</summary>
    private const double Fence = 5;

    /// <summary>A fit also starts from shares on a log scale, down to e^-StrongWarp of their range.</summary>
    private const double StrongWarp = 4.5;

    private readonly SiteSelection selection = new(form, capacity);
    private double[]? scores;
    private TrainingSet? frame;
    private OutputScale scale;
    private HashSet<Observation> doubted = [];
    private int fittedAt,
        restartedAt;

    /// <summary>The rows that the last process does not believe.</summary>
    public IReadOnlySet<Observation> Doubted => doubted;

    private double[] Theta => form.Prior.ThetaOf(scores ?? new double[form.Prior.Count]);

    /// <summary>A process of the data so far; null until that has two different values.</summary>
    /// <param name="focus">The point near which it is to be most precise; by default the best site.</param>
    /// <param name="cancellationToken">Ends the fit, after which this surrogate is of no more use.</param>
    public GaussianProcess? Update(double[]? focus = null, CancellationToken cancellationToken = default)
    {
        var (valued, _) = data.Split();
        if (valued.TrueForAll(site => site.Mean == valued[0].Mean))
        {
            return null;
        }

        var (modelled, rest) = selection.Split(valued, focus);

        // A run may come upon values that a logarithm cannot take. The sites get fewer when some turn out to be penalties.
        var isNew =
            valued.Count < fittedAt
            || modelled.Exists(site => site.Rows.Any(row => !Fits(row) && !doubted.Contains(row)));
        if (isNew || frame is null)
        {
            scores = null;
            scale = default;
            fittedAt = 0;
            restartedAt = 0;
            doubted = form.Noise is null ? [] : [.. Fenced(modelled)];
            frame = Sample(modelled, focus);
        }

        Doubt(modelled);
        var isSmall = valued.Count <= capacity.FreshFits;
        if (isSmall || valued.Count >= Refit * fittedAt)
        {
            var isAfresh = isSmall || valued.Count >= Restart * restartedAt;
            Fit(modelled, focus, isAfresh, cancellationToken);
            restartedAt = isAfresh ? valued.Count : restartedAt;
            fittedAt = valued.Count;
        }

        frame = Sample(modelled, focus);
        var process = GaussianProcess.Of(frame, Theta);
        if (process is null || rest is [])
        {
            return process;
        }

        var uncensored = rest.FindAll(site => site.Censoring == 0);
        doubted.UnionWith(RelevancePursuit.Beyond(process, Merged(uncensored, _ => true)));
        return process.Including([.. Merged(uncensored, IsBelieved)], cancellationToken);
    }

    private void Fit(List<DesignSite> sites, double[]? focus, bool isAfresh, CancellationToken cancellationToken)
    {
        frame = Sample(sites, focus);
        List<Attempt> attempts = scores is null ? [] : [Improved(new(frame, scores), RefitSteps)];

        // What suited a few sites may be a poor local optimum for many.
        if (isAfresh)
        {
            var starts = Starts(sites, focus).ToList();
            var best = starts is [var only]
                ? only
                : starts.Select(start => Improved(start, TrialSteps)).MinBy(own => own.Cost)!;
            attempts.Add(Improved(best, RestartSteps));
        }

        (frame, scores, _) = attempts.MinBy(own => own.Cost)!;
        scale = frame.Scale;
        var isCensored = sites.Exists(site => site.Censoring != 0);
        for (var round = 0; round < Rounds && (Doubt(sites) || isCensored); round++)
        {
            frame = Sample(sites, focus);
            scores = Improved(new(frame, scores), isAfresh ? RestartSteps : RefitSteps).Scores;
        }

        Attempt Improved(Attempt from, int steps)
        {
            var likelihood = new Likelihood(from.Sample.With(selection.ToFit(from.Sample.Sites)), cancellationToken);
            var (found, cost) = likelihood.Fit(from.Scores, steps);
            return new(from.Sample, found, double.IsNaN(cost) ? double.PositiveInfinity : cost);
        }
    }

    /// <summary>Each scale and each share warp has a local optimum of its own, and so has a function that is all trend.</summary>
    private IEnumerable<Attempt> Starts(List<DesignSite> sites, double[]? focus)
    {
        var plain = Sample(sites, focus, default(OutputScale));
        var believed = sites.SelectMany(site => site.Rows).Where(IsBelieved).Select(row => row.Value).ToList();
        var log = mayBeLog && form.Noise?.Deviation is null ? OutputScale.LogFor(believed) : null;
        double[] warps = plain.Features.HasShares && form.Noise is not null ? [0, StrongWarp] : [0];
        return
        [
            .. from sample in (TrainingSet[])(log is null ? [plain] : [plain, Sample(sites, focus, log)])
            from warp in warps
            select new Attempt(sample, form.Prior.ScoresWith((Hyperparameter.ShareWarp, warp))),
            .. form.Noise is null ? [] : (Attempt[])[new(plain, form.Prior.QuadraticScores)],
        ];
    }

    /// <summary>Judges all rows afresh, and returns whether that changed anything.</summary>
    private bool Doubt(List<DesignSite> sites)
    {
        var before = doubted;
        doubted =
            form.Noise is null || data.Levels is [_, _]
                ? []
                : RelevancePursuit.Outliers(frame!, Theta, Merged(sites, _ => true));
        doubted.ExceptWith(doubted.Count > 0 ? vouched?.Invoke() ?? [] : []);
        doubted.UnionWith(sites.SelectMany(site => site.Rows).Where(row => !Fits(row)));
        return !doubted.SetEquals(before);
    }

    private static IEnumerable<Observation> Fenced(List<DesignSite> sites) =>
        from site in sites
        from row in site.Rows
        group row by site.IsPartial into rows
        let usual = Vec.MedianAndSpread(rows.Select(row => row.Value))
        from row in rows
        where usual.Spread > 0 && Math.Abs(row.Value - usual.Median) > Fence * usual.Spread
        select row;

    /// <summary>The rows that are believed, on some scale or the present one.</summary>
    private TrainingSet Sample(List<DesignSite> sites, double[]? focus, OutputScale? on = null)
    {
        List<TrainingSite> merged = [.. Merged(sites, IsBelieved, on)];
        var centre =
            focus
            ?? merged
                .MinBy(site =>
                    (site.Site.IsPartial && site.Site.Censoring == 0, site.Site.Feasible is null, site.Mean)
                )!
                .Site.X;
        var sample = new TrainingSet(merged, centre, form, on ?? scale);
        return on is null && scores is not null ? sample.With(CensoredValues.Impute(sample, Theta)) : sample;
    }

    private IEnumerable<TrainingSite> Merged(
        List<DesignSite> sites,
        Func<Observation, bool> isWanted,
        OutputScale? on = null
    ) =>
        sites
            .Select(site =>
                TrainingSite.Of(
                    site,
                    form.Relaxation.Features(site.X),
                    site.Rows.Where(isWanted),
                    on ?? scale,
                    form.Noise
                )
            )
            .OfType<TrainingSite>();

    private bool IsBelieved(Observation row) => !doubted.Contains(row);

    private bool Fits(Observation row) => double.IsFinite(scale.Apply(row.Value));

    private sealed record Attempt(TrainingSet Sample, double[] Scores, double Cost = double.NaN);
}
