using Rmpss.Goals;
using Rmpss.Models;
using Rmpss.Searches.Constrained;
using Rmpss.Searches.Sequential;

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
    public const int MostSitesInRun = 700;

    private readonly Surrogate surrogate;
    private Failures failures;
    private long rowsSeen;

    /// <param name="context">The table, which the advisor follows until it is closed.</param>
    /// <param name="mostSites">How many sites the model may hold.</param>
    public Advisor(SearchContext context, int mostSites = MostSitesInRun)
    {
        (Context, Data, Candidates) = (
            context,
            new(context.Table, row => context.Ranking.RankOf(row.Value)),
            new(context.Domain, context.Rng)
        );
        surrogate = new(Data, context.Domain.Relaxation, context.Problem.Noise, mostSites);
        failures = new(([], []), context.Domain.Relaxation);
        Models =
            context.Demands is { HasBounds: true } || context.Problem.Frontier is not null
                ? new(context, Candidates, mostSites)
                : null;
    }

    public SearchContext Context { get; }

    public Dataset Data { get; }

    public Candidates Candidates { get; }

    /// <summary>Null unless outputs have bounds or make a frontier.</summary>
    public OutputModels? Models { get; }

    /// <summary>What those models say; null until a row has a value.</summary>
    public Outlook? Outlook { get; private set; }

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

        var focus = (IsNoisy ? Leader?.X : null) ?? (Models is null ? null : Context.Incumbent.X);
        (rowsSeen, Process) = (Data.Rows, surrogate.Update(focus));
        failures = new(Data.Split(), Context.Domain.Relaxation);
        if ((Outlook = Models?.Update(Data, Process, focus!, failures)) is not null)
        {
            LeadWithinBounds(Models!, Outlook);
            return;
        }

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

    public void Close()
    {
        Data.Close();
        Models?.Close();
    }

    /// <summary>The frontier by the models, with up to so many points.</summary>
    public Sweep Trace(int count)
    {
        var (outlook, tradeoff) = (
            Outlook!.Hoping(-Caution),
            new Tradeoff(Context.Problem.Frontier!, Context.Demands!)
        );
        var sweep = new Sweep(
            tradeoff,
            Models!.Aim,
            Context.Compliance!,
            (start, aim, _) => Routine<Reading?>.Done(Best(start, aim))
        );
        sweep.FindEnds([Leader!.Inner]).GetResult();
        sweep.Fill(count).GetResult();
        return sweep;

        Reading? Best(double[] start, Aim aim) =>
            Models.Rank(outlook, aim, [.. Candidates.Of([start]), Leader!]).Select(Outlook.Look).FirstOrDefault()
                is { } best
            && Outlook.Admits(best)
                ? best
                : null;
    }

    private void LeadWithinBounds(OutputModels models, Outlook outlook)
    {
        var incumbent = new Candidate(Context.Incumbent.Trial.Point, Context.Incumbent.X);
        var latest = Data
            .Sites.Select(site => site.Feasible)
            .OfType<double[]>()
            .TakeLast(Contenders)
            .Select(x => new Candidate(Context.Domain.Locate(x), x));
        Leader = IsNoisy
            ? models
                .Rank(outlook.Hoping(-Caution), models.Aim, [Leader ?? incumbent, incumbent, .. latest])
                .FirstOrDefault()
                ?? incumbent
            : incumbent;
        if (IsNoisy)
        {
            var readings = outlook.At(Leader.X);
            var error = Process?.EstimateAt(Leader.X).Error ?? double.NaN;
            Estimate = new(Leader.X, Context.Ranking.RankOf(readings[0]), error)
            {
                Outputs = Context.Demands!.Named(readings),
            };
        }
    }
}
