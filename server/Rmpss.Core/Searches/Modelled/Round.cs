using Rmpss.Models;
using Rmpss.Spaces;

namespace Rmpss.Searches.Modelled;

/// <summary>Chooses points that are worth evaluating together: each as if those before it had gone as expected.</summary>
internal sealed class Round
{
    /// <summary>With fewer sites than this, points are spread without a model. Tuned.</summary>
    private const int FewestSites = 5;

    /// <summary>
    /// The model's errors count by these factors in the last round, and by up to <see cref="EarlyBoldness"/> times as
    /// much in the first, when there is time to follow up a surprise. Tuned.
    /// </summary>
    private const double ExactBoldness = 0.7,
        NoisyBoldness = 1,
        EarlyBoldness = 3;

    /// <summary>A choice takes so many random points of each kind, and so many climbs of so many steps. Tuned.</summary>
    private const int Pool = 30,
        Climbs = 2,
        Steps = 30;

    /// <summary>After so many points, each further one gets so many times less effort, so that large rounds stay quick.</summary>
    private const int ManyPoints = 32,
        Haste = 3;

    /// <summary>The least share of the space by which random points near the leader differ from it.</summary>
    private const double Nearest = 1e-2;

    /// <summary>Under noise, from so many rows per direction on, this share of the choices are pairs of perturbations. Tuned.</summary>
    private const double RowsToPerturb = 10,
        Perturbing = 0.4;

    /// <summary>Recipes closer than this share of the space are hard to weigh out, and seldom worth telling apart.</summary>
    private const double Weighable = 2e-3;

    /// <summary>
    /// Exact values can tell ever closer points apart: after the first number of rows per direction, ten times closer
    /// for each of the second.
    /// </summary>
    private const double CoarseRows = 5,
        RowsPerDigit = 2;

    /// <summary>Closer points are one and the same.</summary>
    private const double Same = 1e-9;

    private readonly Advisor advisor;
    private readonly Domain domain;
    private readonly Candidates candidates;
    private readonly Spreader spreader;
    private readonly GaussianProcess? process;
    private readonly Venture? venture;
    private readonly int repeats;
    private readonly List<double[]> taken = [];
    private readonly double noise,
        boldness;
    private Queue<Candidate> perturbations = [];
    private double clearance,
        toBeat;

    /// <param name="advisor">What is known.</param>
    /// <param name="pending">Points that are under way.</param>
    /// <param name="later">How many evaluations will follow this round; null if that is not known.</param>
    /// <param name="repeats">How often each point will be evaluated.</param>
    public Round(Advisor advisor, IEnumerable<double[]> pending, long? later, int repeats = 1)
    {
        advisor.Learn();
        (this.advisor, this.repeats, domain, candidates) = (
            advisor,
            repeats,
            advisor.Context.Domain,
            advisor.Candidates
        );
        clearance =
            domain.IsDiscrete ? Same
            : advisor.IsNoisy ? Weighable
            : Math.Clamp(
                Weighable * Math.Pow(10, (CoarseRows - advisor.RowsPerDirection) / RowsPerDigit),
                Same,
                Weighable
            );
        var shareAhead = later is { } left ? left / (left + advisor.Data.Rows + 1.0) : 0.5;
        boldness = (advisor.IsNoisy ? NoisyBoldness : ExactBoldness) * Math.Pow(EarlyBoldness, shareAhead);
        process = advisor.Data.Sites.Count < FewestSites ? null : advisor.Process?.Copy();
        venture =
            advisor.Data.Sites.Count >= FewestSites && advisor.Outlook is { } outlook
                ? new(advisor, outlook, later)
                : null;
        spreader = new(domain, candidates, advisor.Data.Sites.TakeLast(Capacity.BatchSize).Select(site => site.X));
        if (process is not null)
        {
            noise = process.Heights.Noise / repeats;
            toBeat = advisor.Best.FirstOrDefault() is { } best
                ? process.HeightOf(best.Mean)
                : process.At(advisor.Leader!.X).Mean;
        }

        foreach (var x in pending)
        {
            Take(x);
        }
    }

    /// <summary>
    /// Under noise, the gain that was expected of the leader's best rival, in deviations of the noise. Null if none was
    /// looked for.
    /// </summary>
    public double? Hope { get; private set; }

    /// <summary>Null if no point is found that is not taken.</summary>
    public Candidate? Next()
    {
        var next =
            (
                process is not null && advisor.IsNoisy && Perturbed(process) is { } perturbed ? perturbed
                : venture is not null ? venture.Choices().FirstOrDefault(IsClear)
                : process is null ? null
                : advisor.IsNoisy ? MostTelling(process)
                : Search(process, Merits.Improvement(toBeat, process.Heights.Grain.Near, boldness)).Candidate
            ) ?? spreader.Choices().Concat(candidates.All()).FirstOrDefault(candidate => IsClear(candidate, Same));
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
        venture?.Suppose(x, repeats);

        // One point of a round may test the model's last digits. More would be the same recipe.
        clearance = domain.IsDiscrete ? Same : Weighable;
        if (process?.At(x) is { } belief)
        {
            process.Suppose(belief, noise + process.Heights.Grain.Near);
            toBeat = Math.Min(toBeat, belief.Mean);
        }
    }

    private bool IsClear(Candidate candidate) => IsClear(candidate, clearance);

    private bool IsClear(Candidate candidate, double by) =>
        taken.TrueForAll(x => domain.Relaxation.Distance(x, candidate.X) > by)
        && (advisor.IsNoisy || advisor.Data.Sites.All(site => domain.Relaxation.Distance(site.X, candidate.X) > by));

    private Candidate? Perturbed(GaussianProcess model)
    {
        if (
            perturbations.Count == 0
            && advisor.Context.Problem.Frontier is null
            && advisor.RowsPerDirection >= RowsToPerturb
            && advisor.Context.Rng.Uniform() < Perturbing
        )
        {
            perturbations = new(new Inquiry(advisor, model).Perturbations());
        }

        return perturbations.TryDequeue(out var perturbed) && IsClear(perturbed) ? perturbed : null;
    }

    private Candidate? MostTelling(GaussianProcess model)
    {
        var inquiry = new Inquiry(advisor, model);
        var (rival, logHope) = Search(model, Merits.Improvement(inquiry.Leader, boldness));
        if (rival is null)
        {
            return null;
        }

        Hope ??= Math.Exp(logHope) / Math.Sqrt(model.Heights.Noise);
        return inquiry.Tests(rival, noise).FirstOrDefault(IsClear) ?? rival;
    }

    private (Candidate? Candidate, double Merit) Search(GaussianProcess model, Merit merit)
    {
        var (leader, haste) = (advisor.Leader!, taken.Count < ManyPoints ? 1 : Haste);
        Candidate[] pool =
        [
            leader,
            .. candidates.Draw(Pool / haste, candidates.Anywhere),
            .. candidates.Draw(Pool / haste, () => candidates.Near(leader.Inner, Nearest)),
        ];
        return advisor
            .ClimberOn(model)
            .Rank(merit, pool, Math.Max(1, Climbs / haste), Steps / haste)
            .FirstOrDefault(entry => IsClear(entry.Candidate));
    }
}
