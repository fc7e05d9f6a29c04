using Rmpss.Global;
using Rmpss.Local;
using Rmpss.Models;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Designers;

/// <summary>
/// Bayesian optimisation as a function of the table: a model of its rows, the leader, which is the best point by that
/// model, and the points to try next. Runs and <see cref="Planner"/> share it.
/// </summary>
internal sealed class BayesianDesigner
{
    /// <summary>A run updates its model for every batch, at a cost that is cubic in this.</summary>
    public const int MostSitesInRun = 700;

    /// <summary>Under noise, the leader has the least μ + Caution · σ. Tuned.</summary>
    private const double Caution = 0.3;

    /// <summary>Under noise, this many of the best sites are compared by the model. Any of them may have been lucky.</summary>
    private const int Contenders = 20;

    /// <summary>Steps on the mean alone are cheap, and a stretched bowl takes many.</summary>
    private const int StepsOnMean = 90,
        CautiousSteps = 15;

    private readonly RunContext run;
    private readonly Surrogate surrogate;
    private readonly OutputModels? models;
    private FailureClassifier failures;
    private long rowsSeen;

    public BayesianDesigner(RunContext run, int mostSites = MostSitesInRun)
    {
        this.run = run;
        Data = new(run.Table, row => run.Sense.Signed(row.Value));
        Sampler = new(run.Domain, run.Rng);
        surrogate = new(Data, run.Domain.Relaxation, run.Problem.Noise, mostSites);
        failures = new(([], []), run.Domain.Relaxation);
        models = run.HasBounds || run.Pareto is not null ? new(run, mostSites) : null;
    }

    public RunContext Run => run;

    public Dataset Data { get; }

    public CandidateSampler Sampler { get; }

    public AcquisitionOptimiser Optimiser => new(run, Sampler, failures);

    /// <summary>The objective's model; null until there are two different values.</summary>
    public GaussianProcess? Process { get; private set; }

    /// <summary>Null unless outputs have bounds or make a frontier, and until a row has a value.</summary>
    public OutputPosterior? Outputs { get; private set; }

    public Candidate? Leader { get; private set; }

    /// <summary>The answer under noise; null while no feasible point has a value.</summary>
    public Estimate? Estimate { get; private set; }

    public bool IsNoisy => run.Problem.Noise is not null;

    public double RowsPerDirection => (double)Data.Rows / run.Directions;

    /// <summary>The feasible sites that have values, best first.</summary>
    public IEnumerable<DesignSite> Best =>
        Data.Sites.Where(site => site is { Count: > 0, Feasible: not null }).OrderBy(site => site.Mean);

    /// <summary>Takes in the new rows, if there are any.</summary>
    public void Update()
    {
        if (rowsSeen == Data.Rows)
        {
            return;
        }

        rowsSeen = Data.Rows;
        var focus = (IsNoisy ? Leader?.X : null) ?? (models is null ? null : run.Incumbent.Best.X);
        Process = surrogate.Update(focus);
        failures = new(Data.Split(), run.Domain.Relaxation);
        Outputs = models?.Update(Data, Process, focus!, failures);
        (Leader, Estimate) =
            Outputs is not null ? LeaderWithinBounds(Outputs)
            : Process is not null ? LeaderBy(Process)
            : (null, Best.FirstOrDefault()?.Estimate(run.Problem.Noise));
    }

    /// <summary>The start, if it is the user's own or nothing else is known, and unless it has a value.</summary>
    public List<Candidate> Opening(double[] start)
    {
        var x = run.Domain.Place(start);
        var isWanted = Data.Rows == 0 || run.HasOwnStart;
        return isWanted && Data.At(x) is null ? [new(start, x)] : [];
    }

    /// <summary>The frontier by the models, with up to so many points.</summary>
    public PascolettiSerafini Frontier(int count)
    {
        var (expected, cautious) = (Outputs!, Outputs!.WithOptimism(-Caution));
        var sweep = new PascolettiSerafini(run, Solve);
        sweep.FindEnds([Leader!.Inner]).GetResult();
        sweep.Fill(count).GetResult();
        return sweep;

        Routine<VectorTrial?> Solve(double[] start, MinimaxProblem problem, double enough)
        {
            var found = Optimiser.Solve(problem, cautious, [.. Sampler.Of([start]), Leader!]);
            var best = found.Select(expected.TrialAt).FirstOrDefault();
            return Routine<VectorTrial?>.Done(best is not null && expected.IsFeasible(best) ? best : null);
        }
    }

    private (Candidate?, Estimate?) LeaderBy(GaussianProcess process)
    {
        var best = Best.Take(IsNoisy ? Contenders : 1).MinBy(site => process.At(site.X).Mean)?.Feasible;
        List<Candidate> starts = [best is null ? new(run.Domain.Start, run.Domain.Place(run.Domain.Start)) : At(best)];
        starts.AddRange(IsNoisy && Leader is not null ? [Leader] : []);
        var leader = Optimiser
            .Maximise(Acquisitions.Mean, process, starts, starts.Count, StepsOnMean)
            .First()
            .Candidate;
        if (!IsNoisy)
        {
            return (leader, null);
        }

        var cautious = Acquisitions.ConfidenceBound(-Caution);
        leader = Optimiser.Maximise(cautious, process, [leader, .. starts], 1, CautiousSteps).First().Candidate;
        return (leader, process.EstimateAt(leader.X));
    }

    private (Candidate?, Estimate?) LeaderWithinBounds(OutputPosterior posterior)
    {
        var incumbent = new Candidate(run.Incumbent.Trial.Point, run.Incumbent.Best.X);
        if (!IsNoisy)
        {
            return (incumbent, null);
        }

        var latest = Data.Sites.Select(site => site.Feasible).OfType<double[]>().TakeLast(Contenders).Select(At);
        Candidate[] pool = [Leader ?? incumbent, incumbent, .. latest];
        var found = Optimiser.Solve(MinimaxProblem.Of(run), posterior.WithOptimism(-Caution), pool);
        var leader = found.FirstOrDefault() ?? incumbent;
        var row = run.RowOf(new(leader.Inner, posterior.At(leader.X)));
        var error = Process?.EstimateAt(leader.X).Error ?? double.NaN;
        return (leader, new(leader.X, run.Sense.Signed(row.Value), error) { Outputs = row.Outputs });
    }

    private Candidate At(double[] x) => new(run.Domain.Locate(x), x);
}
