using Rmpss.Models;
using Rmpss.Searching;

namespace Rmpss.Designers;

/// <summary>
/// Chooses a batch by the kriging believer (Ginsbourger and others, 2010): x_k = argmax α(x), for an acquisition α of the
/// model that has been told y_j = μ(x_j) for every j before k. For exact values, α is the expected improvement.
/// </summary>
internal sealed class BatchAcquisition
{
    /// <summary>
    /// The exploration weight on σ is w · Early^(the share of the budget that is still ahead), since early on there is time
    /// to follow up a surprise. Tuned.
    /// </summary>
    private const double ExactWeight = 0.7,
        ExactEarly = 3,
        NoisyWeight = 1.45,
        NoisyEarly = 2;

    /// <summary>A choice takes so many random points of each kind, and so many searches of so many steps. Tuned.</summary>
    private const int Pool = 30,
        Starts = 2,
        Steps = 30;

    /// <summary>After ManyPoints, that effort is divided by Haste, so that large batches stay quick.</summary>
    private const int ManyPoints = 32,
        Haste = 3;

    /// <summary>Under noise, from so many rows per direction on, this share of the choices are perturbations. Tuned.</summary>
    private const double RowsToPerturb = 20,
        Perturbing = 0.5;

    /// <summary>Under noise, one point in so many is the leader itself.</summary>
    private const int LeaderEvery = 8;

    /// <summary>A leader with this chance of meeting the bounds is not held back by them.</summary>
    private const double Unhindered = 0.99;

    /// <summary>As a share of the space, the least separation that can be weighed out.</summary>
    public const double Separation = 2e-3;

    /// <summary>That of duplicates.</summary>
    private const double Duplicate = 1e-9;

    /// <summary>
    /// Exact values can tell ever closer points apart. With n rows per direction, the least distance between trials is
    /// Separation · 10^((CoarseRows - n) / RowsPerDigit), and at most Separation.
    /// </summary>
    private const double CoarseRows = 5,
        RowsPerDigit = 2;

    private readonly BayesianDesigner designer;
    private readonly RunContext run;
    private readonly MaximinDesign maximin;
    private readonly GaussianProcess? process;
    private readonly OutputPosterior? outputs;
    private readonly OptimisticAcquisition? optimistic;
    private readonly Queue<Candidate> checks;
    private readonly int repeats;
    private readonly double exploration;
    private readonly List<double[]> taken = [];
    private Queue<Candidate> perturbations = [];
    private double best;

    /// <param name="designer">What is known.</param>
    /// <param name="pending">Points that are under way.</param>
    /// <param name="later">How many evaluations will follow this batch; null if that is not known.</param>
    /// <param name="repeats">How often each point will be evaluated.</param>
    public BatchAcquisition(BayesianDesigner designer, IEnumerable<double[]> pending, long? later, int repeats = 1)
    {
        this.designer = designer;
        this.repeats = repeats;
        run = designer.Run;
        var shareAhead = later is { } left ? left / (left + designer.Data.OwnRows + 1.0) : 0.5;
        exploration = designer.IsNoisy
            ? NoisyWeight * Math.Pow(NoisyEarly, shareAhead)
            : ExactWeight * Math.Pow(ExactEarly, shareAhead) * designer.Policy.Exploration;
        var hasOpened = designer.Data.Sites.Count >= designer.Policy.FewestSites;
        maximin = new(
            run,
            designer.Sampler,
            designer.Policy,
            designer.Data.Sites.TakeLast(Capacity.BatchSize).Select(site => site.X),
            isBlind: hasOpened
        );
        if (hasOpened)
        {
            process = designer.Process?.Copy();
            outputs = designer.WeighsOutputs ? designer.Outputs?.Copy() : null;
        }

        // A chance of meeting the bounds can be weighed only for inequalities, and against one objective.
        var isWeighed = designer.IsNoisy && process is not null && run.Pareto is null && !run.Scorer.HasEqualities;
        optimistic = outputs is null || isWeighed ? null : new(designer, outputs, later);
        checks = new(Checks());

        if (process is not null)
        {
            best = designer.Best.FirstOrDefault() is { } site
                ? process.Warp(site.Mean)
                : process.At(designer.Leader!.X).Mean;
        }

        foreach (var x in pending)
        {
            Take(x);
        }
    }

    /// <summary>Under noise, that of the leader's best rival, in deviations of the noise. Null if none was looked for.</summary>
    public double? ExpectedImprovement { get; private set; }

    /// <summary>One point of a batch may test the model's last digits. More would be the same recipe.</summary>
    private double LeastDistance =>
        run.Domain.IsDiscrete ? Duplicate
        : designer.IsNoisy || taken.Count > 0 ? Separation * designer.Sampler.Width
        : Math.Clamp(
            Separation * double.Exp10((CoarseRows - designer.RowsPerDirection) / RowsPerDigit),
            Duplicate,
            Separation
        );

    /// <summary>The most informative points lie around the leader, so its own value would rest on the model's shape alone.</summary>
    private bool IsLeadersTurn =>
        designer.IsNoisy && (designer.Data.OwnRows / repeats + taken.Count) % LeaderEvery == 0;

    /// <summary>Null if no point is found that is not taken.</summary>
    public Candidate? Next()
    {
        var next = ByModel() ?? SpaceFilling();
        if (next is not null)
        {
            Take(next.X);
        }

        return next;
    }

    /// <summary>The point that is most worth trying by itself, which is not taken. Null if none is found.</summary>
    public Candidate? MostPromising() =>
        optimistic?.Choices().FirstOrDefault()
        ?? (process is null ? null : Neglected(process) ?? MostImproving(process).Candidate)
        ?? SpaceFilling();

    /// <summary>For a search: adds points to the pending ones, up to a count or until there are no more.</summary>
    public async Routine<List<Candidate>> Fill(List<Candidate> chosen, int count)
    {
        while (chosen.Count < count && Next() is { } next)
        {
            chosen.Add(next);
            await run.Oracle.Evaluate([]); // Yields, so that the run can be cancelled.
        }

        return chosen;
    }

    /// <summary>Later points keep clear of this one, and allow for what it will show.</summary>
    public void Take(double[] x)
    {
        taken.Add(x);
        maximin.Avoid(x);
        outputs?.Fantasise(x, repeats);
        if (process?.At(x) is { } posterior)
        {
            process.Fantasise(posterior, repeats);
            best = Math.Min(best, posterior.Mean);
        }
    }

    private Candidate? ByModel() =>
        checks.TryDequeue(out var check) && IsClear(check) ? check
        : process is not null && IsLeadersTurn && IsClear(designer.Leader!) ? designer.Leader
        : process is not null && designer.IsNoisy && Perturbed(process) is { } perturbed ? perturbed
        : optimistic is not null ? optimistic.Choices().FirstOrDefault(IsClear)
        : process is null ? null
        : Neglected(process) is { } neglected ? neglected
        : designer.IsNoisy ? MostInformative(process)
        : MostImproving(process).Candidate;

    private Candidate? SpaceFilling() =>
        maximin.Choices().Concat(designer.Sampler.All()).FirstOrDefault(own => IsClear(own, Duplicate));

    private (Candidate? Candidate, double LogImprovement) MostImproving(GaussianProcess model)
    {
        var improvement = designer.IsNoisy
            ? Acquisitions.ExpectedImprovement(model.At(designer.Leader!.X), exploration)
            : Acquisitions.ExpectedImprovement(best, model.Nugget.Near, exploration);
        return Maximise(outputs?.Weighted(improvement) ?? improvement, model);
    }

    private bool IsClear(Candidate candidate) => IsClear(candidate, LeastDistance);

    private bool IsClear(Candidate candidate, double by) =>
        designer.Sampler.Allows(candidate)
        && taken
            .Concat(designer.IsNoisy ? [] : designer.Data.Sites.Where(site => !site.IsPartial).Select(site => site.X))
            .All(x => run.Domain.Relaxation.Distance(x, candidate.X) > by);

    /// <summary>A doubted value that would be the best of all may be a discovery, so its point is measured once more.</summary>
    private IEnumerable<Candidate> Checks() =>
        from site in designer.Best.TakeWhile(site => site.Mean < designer.Estimate?.Objective)
        where site.Rows.All(designer.Models.DoubtedIn(0).Contains) && designer.Data.RowsAt(site.X) == 1
        where designer.Data.RowsAt(site.Feasible!) <= (site.X.SequenceEqual(site.Feasible!) ? 1 : 0)
        select designer.Sampler.At(site.Feasible!);

    /// <summary>Restrictions may rule the option out.</summary>
    private Candidate? Neglected(GaussianProcess model)
    {
        var points = designer.Data.Sites.Select(site => site.X).Concat(taken);
        if (NeglectedOption.Among(points, run.Domain, run.Directions) is not { } option)
        {
            return null;
        }

        var (candidate, value) = Maximise(Acquisitions.ConfidenceBound(1), model, option);
        return designer.Sampler.Restrictions is null || double.IsFinite(value) ? candidate : null;
    }

    private Candidate? Perturbed(GaussianProcess model)
    {
        var isDue = perturbations.Count == 0 && run.Pareto is null && designer.RowsPerDirection >= RowsToPerturb;
        if (isDue && run.Rng.Uniform() < Perturbing)
        {
            perturbations = new(new TransductiveDesign(designer, model).Perturbations());
        }

        return perturbations.TryDequeue(out var perturbed) && IsClear(perturbed) ? perturbed : null;
    }

    private Candidate? MostInformative(GaussianProcess model)
    {
        var design = new TransductiveDesign(designer, model);
        var (rival, logImprovement) = MostImproving(model);
        if (rival is null)
        {
            return null;
        }

        ExpectedImprovement ??= Math.Exp(logImprovement) / Math.Sqrt(design.Leader.Noise);

        // Near a bound, the rival itself is the place to learn where that lies.
        return outputs?.ChanceAt(designer.Leader!.X) < Unhindered
            ? rival
            : design.Tests(rival, repeats).FirstOrDefault(IsClear) ?? rival;
    }

    private (Candidate? Candidate, double Value) Maximise(
        Acquisition acquisition,
        GaussianProcess model,
        NeglectedOption? option = null
    )
    {
        var haste = taken.Count < ManyPoints ? 1 : Haste;
        Candidate[] pool = [designer.Leader!, .. designer.Sampler.Pool(Pool / haste, designer.Leader!.Inner)];
        return designer
            .Optimiser.Maximise(
                option?.Only(acquisition) ?? acquisition,
                model,
                option is null ? pool : designer.Sampler.Of(pool.Select(own => option.Into(own.Inner))),
                Math.Max(1, Starts / haste),
                Steps / haste
            )
            .FirstOrDefault(entry => IsClear(entry.Candidate));
    }
}
