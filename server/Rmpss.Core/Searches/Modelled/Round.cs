using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Searches.Modelled;

/// <summary>Chooses points that are worth evaluating together: each as if those before it had gone as expected.</summary>
internal sealed class Round
{
    private static readonly double First = Knob.Of("first", 3),
        FirstPer = Knob.Of("firstper", 0),
        Enough = Knob.Of("enough", 0.2),
        Bold = Knob.Of("bold", 1),
        NoisyBold = Knob.Of("nbold", 1),
        Early = Knob.Of("early", 1),
        Ev = Knob.Of("ev", 0);
    private static readonly int Pool = (int)Knob.Of("pool", 30),
        Climbs = (int)Knob.Of("climbs", 2),
        Steps = (int)Knob.Of("steps", 30);

    /// <summary>After this many points, each further one gets less effort, so that large rounds stay quick.</summary>
    private const int ManyPoints = 32;

    /// <summary>Recipes closer than this share of the space are hard to weigh out, and seldom worth telling apart.</summary>
    private const double Weighable = 2e-3;

    /// <summary>Closer points are one and the same.</summary>
    private const double Same = 1e-9;

    /// <summary>Multiples of the step from the leader to its rival, nearest first.</summary>
    private static readonly double[] Levers = [1, 0, -1, 2, -2, 4, -4, 10, -10];

    private readonly Advisor advisor;
    private readonly Domain domain;
    private readonly Candidates candidates;
    private readonly Spreader spreader;
    private readonly GaussianProcess? process;
    private readonly List<double[]> taken = [];
    private readonly double error,
        boldness;
    private double clearance,
        toBeat;

    /// <param name="advisor">What is known.</param>
    /// <param name="pending">Points that are under way.</param>
    /// <param name="later">How many evaluations will follow this round; null if that is not known.</param>
    /// <param name="repeats">How often each point will be evaluated.</param>
    public Round(Advisor advisor, IEnumerable<double[]> pending, long? later, int repeats = 1)
    {
        advisor.Learn();
        (this.advisor, domain, candidates) = (advisor, advisor.Context.Domain, advisor.Candidates);
        var (sites, size) = (advisor.Data.Sites.Count, domain.Region.Freedom + 1.0);

        // Exact values can tell ever closer points apart: ten times closer for every two more per direction, after five.
        clearance =
            domain.IsDiscrete ? Same
            : advisor.IsNoisy ? Weighable
            : Math.Clamp(Weighable * Math.Pow(10, (5 - sites / size) / 2), Same, Weighable);
        var ahead = later is { } left ? left / (left + advisor.Data.Rows + 1.0) : 0.5;
        boldness = (advisor.IsNoisy ? NoisyBold : Bold) * Math.Pow(Early, ahead);
        process = sites < First + FirstPer * size ? null : advisor.Process?.Copy();
        spreader = new(domain, candidates, advisor.Data.Sites.TakeLast(Capacity.BatchSize).Select(site => site.X));
        if (process is not null)
        {
            error = process.Heights.Grain + process.Heights.Noise / repeats;
            toBeat = advisor.Best.FirstOrDefault() is { } best
                ? process.HeightOf(best.Mean)
                : process.At(advisor.Leader!.X).Mean;
        }

        foreach (var x in pending)
        {
            Take(x);
        }
    }

    /// <summary>Under noise, the gain that was expected of the leader's best rival, in deviations of the noise.</summary>
    public double Hope { get; private set; } = double.NaN;

    /// <summary>Null if no point is found that is not taken.</summary>
    public Candidate? Next()
    {
        var next =
            (
                process is null ? spreader.Choices().FirstOrDefault(candidate => IsClear(candidate, Same))
                : advisor.IsNoisy ? MostTelling(process)
                : MostPromising(process)
            ) ?? candidates.All().FirstOrDefault(candidate => IsClear(candidate, Same));
        if (next is not null)
        {
            Take(next.X);
        }

        return next;
    }

    private void Take(double[] x)
    {
        taken.Add(x);
        spreader.Avoid(x);

        // One point of a round may test the model's last digits. More would be the same recipe.
        clearance = domain.IsDiscrete ? Same : Weighable;
        if (process?.At(x) is { } belief)
        {
            process.Suppose(belief, error);
            toBeat = Math.Min(toBeat, belief.Mean);
        }
    }

    private bool IsClear(Candidate candidate, double by) =>
        taken.TrueForAll(x => domain.Relaxation.Distance(x, candidate.X) > by)
        && (advisor.IsNoisy || advisor.Data.Sites.All(site => domain.Relaxation.Distance(site.X, candidate.X) > by));

    private Candidate? MostPromising(GaussianProcess model) =>
        Search(model, Merits.Improvement(toBeat, model.Heights.Grain, boldness)).Candidate;

    /// <summary>
    /// Noise hides the difference between the leader and its best rival. A point further along the line through them
    /// shows that better, as far as the model trusts its own shape (compare Fiez and others, 2019).
    /// </summary>
    private Candidate? MostTelling(GaussianProcess model)
    {
        var (leader, inner) = (model.At(advisor.Leader!.X), advisor.Leader.Inner);
        var (rival, hope) = Search(model, Merits.Improvement(leader, boldness));
        if (rival is null)
        {
            return null;
        }

        Hope = double.IsNaN(Hope) ? Math.Exp(hope) / Math.Sqrt(model.Heights.Noise) : Hope;
        var line = Levers
            .Select(lever =>
                candidates.Of(domain.Region.Project(Vec.Between(inner, rival.Inner, lever)), hastily: true)
            )
            .OfType<Candidate>()
            .Where(candidate => IsClear(candidate, clearance))
            .ToList();
        var evidence = advisor
            .ClimberOn(model)
            .Rank(Merits.Evidence(model.At(rival.X), leader, error), line, (int)Ev, 15)
            .ToList();

        // A nearer point is the better recipe, and leans less on the model.
        return evidence
                .Where(entry => entry.Merit >= evidence[0].Merit - Enough)
                .Select(entry => entry.Candidate)
                .MinBy(line.IndexOf)
            ?? rival;
    }

    private (Candidate? Candidate, double Merit) Search(GaussianProcess model, Merit merit)
    {
        var (leader, share) = (advisor.Leader!, taken.Count < ManyPoints ? 1 : 3);
        Candidate[] pool =
        [
            leader,
            .. candidates.Draw(Pool / share, candidates.Anywhere),
            .. candidates.Draw(Pool / share, () => candidates.Near(leader.Inner, 1e-2)),
        ];
        return advisor
            .ClimberOn(model)
            .Rank(merit, pool, Math.Max(1, Climbs / share), Steps / share)
            .FirstOrDefault(entry => IsClear(entry.Candidate, clearance));
    }
}
