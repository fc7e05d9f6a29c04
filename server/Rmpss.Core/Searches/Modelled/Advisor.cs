using Rmpss.Goals;
using Rmpss.Models;

namespace Rmpss.Searches.Modelled;

/// <summary>What a table says so far: a model of it, and the point that is best by that model.</summary>
internal sealed class Advisor
{
    /// <summary>Under noise, the answer's height is judged with this many standard errors added. Tuned.</summary>
    private const double Caution = 0.3;

    /// <summary>Under noise, this many of the best sites are compared by the model. Any of them may have been lucky.</summary>
    private const int Contenders = 20;

    /// <summary>Steps on the mean alone are cheap, and a stretched bowl takes many.</summary>
    private const int StepsOnMean = 90,
        CautiousSteps = 15;

    /// <summary>A run updates its model for every round, at a cost that is cubic in this.</summary>
    private const int MostSitesInRun = 700;

    private readonly Surrogate surrogate;
    private Failures failures;
    private long rowsSeen;

    /// <param name="context">The table, which the advisor follows until its <see cref="Data"/> is closed.</param>
    /// <param name="mostSites">How many sites the model may hold.</param>
    public Advisor(SearchContext context, int mostSites = MostSitesInRun)
    {
        (Context, Data, Candidates) = (context, new(context.Table, context.Ranking), new(context.Domain, context.Rng));
        surrogate = new(Data, context.Domain.Relaxation, context.Problem.Noise, mostSites);
        failures = new(([], []), context.Domain.Relaxation);
    }

    public SearchContext Context { get; }

    public Dataset Data { get; }

    public Candidates Candidates { get; }

    public bool IsNoisy => Context.Problem.Noise is not null;

    public double RowsPerDirection => Data.Rows / (Context.Domain.Region.Freedom + 1.0);

    /// <summary>Null until there are two different values.</summary>
    public GaussianProcess? Process { get; private set; }

    /// <summary>The best point by the model, if there is one.</summary>
    public Candidate? Leader { get; private set; }

    /// <summary>The answer under noise; null while no feasible point has a value.</summary>
    public Estimate? Estimate { get; private set; }

    /// <summary>The feasible sites that have values, best first.</summary>
    public IEnumerable<Site> Best =>
        Data.Sites.Where(site => site is { Count: > 0, Feasible: not null }).OrderBy(site => site.Mean);

    /// <summary>Takes in the new rows, if there are any.</summary>
    public void Learn()
    {
        if (rowsSeen == Data.Rows)
        {
            return;
        }

        (rowsSeen, Process) = (Data.Rows, surrogate.Update(IsNoisy ? Leader?.X : null));
        failures = new(Data.Split(), Context.Domain.Relaxation);
        if (Process is null)
        {
            (Leader, Estimate) = (null, Best.FirstOrDefault()?.Estimate(Context.Problem.Noise));
            return;
        }

        var (domain, climber) = (Context.Domain, ClimberOn(Process));
        var best = Best.Take(IsNoisy ? Contenders : 1).MinBy(site => Process.At(site.X).Mean)?.Feasible;
        List<Candidate> starts =
        [
            best is null ? new(domain.Start, domain.Place(domain.Start)) : new(domain.Locate(best), best),
        ];
        starts.AddRange(IsNoisy && Leader is not null ? [Leader] : []);
        Leader = climber.Rank(Merits.Depth, starts, starts.Count, StepsOnMean).First().Candidate;
        if (IsNoisy)
        {
            Leader = climber
                .Rank(Merits.CautiousDepth(Caution), [Leader, .. starts], 1, CautiousSteps)
                .First()
                .Candidate;
            Estimate = Process.EstimateAt(Leader.X);
        }
    }

    public Climber ClimberOn(GaussianProcess process) => new(Context.Domain, Candidates, process, failures);
}
