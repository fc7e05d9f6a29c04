using Rmpss.Global;
using Rmpss.Local;
using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Designers;

/// <summary>
/// Bayesian optimisation as a function of the table: a model of its rows, the leader, which is the best point by that
/// model, and the points to try next. Runs and <see cref="Planner"/> share it.
/// </summary>
internal sealed class BayesianDesigner(RunContext run, ModelCapacity? capacity = null)
{
    /// <summary>Under noise, the leader has the least μ + Caution · σ. Tuned.</summary>
    private const double Caution = 0.1;

    /// <summary>Under noise, this many sites are compared by the model, since any of the best may have been lucky.</summary>
    private const int Contenders = 100;

    /// <summary>Steps on the mean alone are cheap, and a stretched bowl takes many.</summary>
    private const int StepsOnMean = 90,
        CautiousSteps = 25;

    /// <summary>Each inequality is first allowed this share of the answer's whole risk, and less in up to so many tries.</summary>
    private const double FirstRisk = 0.98;
    private const int RiskTries = 4;

    private FailureClassifier failures = new(([], []), run.Domain.Relaxation);
    private long rowsSeen;

    public RunContext Run => run;

    public DesignPolicy Policy { get; init; } = DesignPolicy.Usual;

    public OutputModels Models { get; } = new(run, capacity ?? ModelCapacity.Run);

    /// <summary>The objective's rows.</summary>
    public Dataset Data => Models.Data[0];

    public CandidateSampler Sampler { get; } = new(run.Domain, run.Rng);

    public AcquisitionOptimiser Optimiser => new(run, Sampler, failures);

    /// <summary>That of the objective, if it has one.</summary>
    public GaussianProcess? Process => Models.ProcessOf(0);

    /// <inheritdoc cref="OutputModels.Posterior"/>
    public OutputPosterior? Outputs { get; private set; }

    /// <summary>Whether more than the objective's own process decides which point is best.</summary>
    public bool WeighsOutputs => run.HasBounds || run.Pareto is not null || Models.IsComputed(0);

    /// <summary>Whether the objective, and every output of a frontier, has a model.</summary>
    public bool IsModelled => Enumerable.Range(0, run.Problem.Frontier?.Names.Count() ?? 1).All(Models.IsModelled);

    public Candidate? Leader { get; private set; }

    /// <summary>The answer under noise; null while no feasible point has a value.</summary>
    public Estimate? Estimate { get; private set; }

    public bool IsNoisy => run.Problem.Noise is not null;

    public double RowsPerDirection => (double)Data.OwnRows / run.Directions;

    /// <summary>The sites that have values and could be the answer, best first.</summary>
    public IEnumerable<DesignSite> Best =>
        Data
            .Sites.Where(site => site is { Count: > 0, Feasible: not null, IsPartial: false })
            .OrderBy(site => site.Mean);

    /// <summary>Takes in the new rows, if there are any.</summary>
    public void Update(CancellationToken cancellationToken = default) =>
        Refit(yields: false, cancellationToken).GetResult();

    /// <summary>The same for a search, which yields after each output's fit so that its run can be cancelled.</summary>
    public Routine<bool> CatchUp() => Refit(yields: true, CancellationToken.None);

    /// <summary>The start, if it is the user's own or nothing else is known, and unless it has a value.</summary>
    public List<Candidate> Opening(double[] start)
    {
        var x = run.Domain.Place(start);
        var isWanted = Data.Rows == 0 || run.HasOwnStart;
        return isWanted && Data.RowsAt(x) == 0 ? [new(start, x)] : [];
    }

    /// <summary>The frontier by the models, with up to so many points.</summary>
    public PascolettiSerafini Frontier(int count)
    {
        var inequalities = Math.Max(1, Outputs!.Models.Count(model => model.HasInequality));
        var cautious = IsNoisy ? Answering((1 - run.Problem.LeastChance) / inequalities) : Outputs.With(new(-Caution));
        var sweep = new PascolettiSerafini(run, Solve);
        sweep.FindEnds([Leader!.Inner]).GetResult();
        sweep.Fill(count).GetResult();
        return sweep;

        Routine<VectorTrial?> Solve(double[] start, MinimaxProblem problem, double enough)
        {
            var found = Optimiser.Solve(problem, cautious, [.. Sampler.Of([start]), Leader!]).FirstOrDefault();
            var best = found is null ? null : new VectorTrial(found.Inner, Outputs.At(found.X));
            return Routine<VectorTrial?>.Done(best is not null && Outputs.IsFeasible(best) ? best : null);
        }
    }

    private async Routine<bool> Refit(bool yields, CancellationToken cancellationToken)
    {
        if (rowsSeen == Data.Rows)
        {
            return false;
        }

        var focus =
            IsNoisy ? Leader?.X
            : WeighsOutputs ? run.Incumbent.Best.X
            : null;
        for (var output = 0; output < Models.Data.Count; output++)
        {
            if (yields && output > 0)
            {
                await run.Oracle.Evaluate([]);
            }

            Models.Update(output, focus, cancellationToken);
        }

        rowsSeen = Data.Rows;
        failures = new(Data.Split(), run.Domain.Relaxation);
        Outputs = Models.Posterior(failures);
        (Leader, Estimate) =
            Outputs is not null && WeighsOutputs ? LeaderWithinBounds(Outputs)
            : Process is not null ? LeaderBy(Process)
            : (null, Best.FirstOrDefault()?.Estimate(run.Problem.Noise));
        return true;
    }

    /// <summary>The feasible points that most likely lie near the best, whatever their labels.</summary>
    private static IEnumerable<double[]> Contending(GaussianProcess process) =>
        process
            .Sample.Sites.OrderBy(site => site.Mean - process.Sample.FloorOf(site.Site.Labels))
            .Select(site => site.Site.Feasible)
            .OfType<double[]>()
            .Take(Contenders);

    private (Candidate?, Estimate?) LeaderBy(GaussianProcess process)
    {
        var best =
            (IsNoisy ? null : Best.FirstOrDefault()?.Feasible) ?? Contending(process).MinBy(x => process.At(x).Mean);
        List<Candidate> starts =
        [
            best is null ? new(run.Domain.Start, run.Domain.Place(run.Domain.Start)) : Sampler.At(best),
        ];
        starts.AddRange(IsNoisy && Leader is not null ? [Leader] : []);
        var leader = Climbed(IsNoisy ? Acquisitions.Cautious(0) : Acquisitions.Mean, starts, starts.Count, StepsOnMean);
        if (!IsNoisy)
        {
            return (leader, null);
        }

        leader = Climbed(Acquisitions.Cautious(Caution), [leader, .. starts], 1, CautiousSteps);
        return (leader, process.EstimateAt(leader.X));

        Candidate Climbed(Acquisition acquisition, List<Candidate> pool, int searches, int steps) =>
            Optimiser.Maximise(acquisition, process, pool, searches, steps).FirstOrDefault().Candidate ?? pool[0];
    }

    /// <summary>Under noise, the best point that has the confidence wanted, or else the likeliest that is found.</summary>
    private (Candidate?, Estimate?) LeaderWithinBounds(OutputPosterior posterior)
    {
        var incumbent = new Candidate(run.Incumbent.Trial.Point, run.Incumbent.Best.X);
        if (!IsNoisy)
        {
            return (incumbent, null);
        }

        var problem = MinimaxProblem.Of(run);
        var wanted = run.Problem.LeastChance;
        var risk = FirstRisk * (1 - wanted);
        var contenders = Data.Sites.Select(site => site.Feasible).OfType<double[]>().TakeLast(Contenders);
        var start = contenders.MinBy(x => Optimiser.ScoreOf(problem, Answering(risk), new([], x)));
        List<Candidate> pool = [Leader ?? incumbent, start is null ? incumbent : Sampler.At(start)];
        var (leader, chance) = (incumbent, -1.0);
        for (var tries = 0; tries < RiskTries && chance < wanted; tries++)
        {
            var found = Optimiser.Solve(problem, Answering(risk), pool).FirstOrDefault() ?? incumbent;
            var own = posterior.ChanceAt(found.X);
            (leader, chance) = own <= chance ? (leader, chance) : (found, own);
            risk *= FirstRisk * Math.Max(1.0 / (2 * posterior.Models.Count), (1 - wanted) / (1 - own));
            pool.Add(found);
        }

        var outputs = posterior.At(leader.X);
        var error = posterior.Predictions(leader.X).First().Error;
        return (
            leader,
            double.IsNaN(outputs[0])
                ? null
                : new(leader.X, run.Sense.Signed(outputs[0]), error) { Outputs = run.OutputBounds!.Named(outputs) }
        );
    }

    /// <summary>The outputs as an answer takes them, if each inequality may be broken with this probability.</summary>
    private OutputPosterior Answering(double risk) => Outputs!.With(new(-Caution, -StandardNormal.Quantile(risk)));
}
