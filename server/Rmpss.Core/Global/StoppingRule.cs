using Rmpss.Searching;

namespace Rmpss.Global;

/// <summary>
/// The stagnation rule of every search that restarts. Without a budget, it stops once turns ≥ T and evaluations ≥ E since
/// the last gain. For one number in n weights, T = LeastIdleTurns and E is given below: 0 while the function looks convex
/// and precise. After a <see cref="BasinCensus"/>, T = E = 0. It also says how far to trust the answer.
/// </summary>
/// <param name="context">The function, and what is known of it.</param>
/// <param name="budget">If there is one, it is used up.</param>
/// <param name="mostBarren">This many turns in a row with nothing new to evaluate end a run even so.</param>
internal sealed class StoppingRule(SearchContext context, Budget budget, int mostBarren = 300)
{
    /// <summary>Even a function that has looked convex gets this many looks for a second basin.</summary>
    private const int LeastIdleTurns = 3;

    /// <summary>
    /// E = DoubtfulPerWeight · n for a function that is not convex or not precise. With basins, E = BasinsPerWeight ·
    /// max(n, LeastSize), since fewer weights do not make them easier to find. Tuned.
    /// </summary>
    private const long DoubtfulPerWeight = 150,
        BasinsPerWeight = 400,
        LeastSize = 5;

    /// <summary>
    /// Among basins nearly as deep, E ≥ min(NearEqualsPerWeight · n, NearEqualsMost). Tuned on a fit to hurricane data.
    /// </summary>
    private const long NearEqualsPerWeight = 1000,
        NearEqualsMost = 20_000;

    /// <summary>E = FlatBase + FlatPerWeight · n for a function that always fails, or never changes. Tuned.</summary>
    private const long FlatBase = 500,
        FlatPerWeight = 50;

    /// <summary>A jammed search can creep on for ever, so it gains only if record - f > Creeping · progress.</summary>
    private const double Creeping = 3e-3;

    private readonly Oracle oracle = context.Oracle;
    private readonly LandscapeFeatures features = context.Features;
    private readonly int size = context.Region.Size;

    private double record = double.PositiveInfinity;
    private long spentAtGain,
        spentBefore;
    private int barrenTurns;

    /// <summary>Whether the space itself has many basins, whatever the function.</summary>
    public bool IsDiscrete { get; init; }

    /// <summary>Whether a <see cref="BasinCensus"/> was completed, which leaves little to wait for.</summary>
    public bool HasCensus { get; set; }

    /// <summary>Whether it would wait for other basins, among values that are exact enough to tell them apart.</summary>
    public bool AwaitsBasins => budget.Total is null && IdleEvaluations > 0 && !features.IsCoarse;

    public int IdleTurns { get; private set; }

    /// <summary>A function that has looked convex all along needs few idle evaluations, and one with basins many.</summary>
    private long IdleEvaluations =>
        IsDiscrete || features.MayHaveBasins ? Math.Max(BasinsPerWeight * Math.Max(size, LeastSize), AmongNearEquals)
        : features.IsNonconvex || features.IsCoarse ? DoubtfulPerWeight * size
        : 0;

    private long AmongNearEquals =>
        features.HasBasins && features.HasNearEquals && !IsDiscrete
            ? Math.Min(NearEqualsPerWeight * size, NearEqualsMost)
            : 0;

    private string Idle => $"The last {Text.Count(oracle.Spent - spentAtGain, "evaluation")} found nothing better.";

    private string Trust =>
        features switch
        {
            _ when IsDiscrete =>
                "Not every choice of holdings or lots was tried, so a better one may exist; set max_evals to search longer.",
            _ when HasCensus =>
                $"The basins of any optima that they missed are expected to cover under {100 * BasinCensus.Risk}% of the space; set max_evals to search longer.",
            { MayHaveBasins: true } =>
                "The function may have several local optima, so a better one may exist; set max_evals to search longer.",
            { IsCoarse: true } =>
                $"Its values move in steps, or by chance, of about {Text.Number(features.Noise, 1)}, which limits the answer's precision: at a kink, to a thousand such steps or more.",
            _ => "No second optimum was seen, but no search can rule out a narrow one.",
        };

    /// <summary>To be asked once before each turn, with whether the last one gained.</summary>
    public bool IsMet(bool hasGained, int idleTurns, long idleEvaluations)
    {
        IdleTurns = hasGained ? 0 : IdleTurns + 1;
        spentAtGain = hasGained ? oracle.Spent : spentAtGain;
        barrenTurns = oracle.Spent == spentBefore ? barrenTurns + 1 : 0;
        spentBefore = oracle.Spent;
        return barrenTurns >= mostBarren
            || budget.Total is null && IdleTurns >= idleTurns && oracle.Spent - spentAtGain >= idleEvaluations;
    }

    /// <summary>The same for one number, by the features of its landscape.</summary>
    /// <param name="isSettled">Whether the best point has been shown to be a minimum.</param>
    public bool IsMet(bool isSettled)
    {
        var best = oracle.Best.Value;
        var hasGained = features.IsGain(record - (isSettled ? 0 : Creeping * features.Progress(best)), best);
        record = hasGained ? best : record;
        return HasCensus ? IsMet(hasGained, 0, 0) : IsMet(hasGained, LeastIdleTurns, IdleEvaluations);
    }

    /// <summary>The same while every point has failed or had the same value.</summary>
    public bool IsMetOnFlatGround() => IsMet(hasGained: false, idleTurns: 0, FlatBase + FlatPerWeight * size);

    /// <summary>Why a search for one number ends. It claims no more than was seen.</summary>
    /// <param name="evidence">What showed the best point to be a minimum; null if nothing did.</param>
    public Ending Ending(string? evidence)
    {
        var tried = Text.Count(oracle.Spent, "point");
        return IsDiscrete && barrenTurns >= mostBarren
                ? new(
                    Status.NoMove,
                    $"After {tried}, no further feasible one was found, though others may exist. "
                        + "Whole lots rarely meet a total or a limit exactly: at_most, or a wider limit, leaves more room."
                )
            : features.ValueRange == 0
                ? new(
                    Status.Converged,
                    $"The function had the same value at all {tried} tried. Check that it uses its argument."
                )
            : evidence is null
                ? new(
                    Status.Stalled,
                    "Stalled: the search jammed, as it can at a kink or where the function fails, and could not show that no direction helps. "
                        + $"{Idle} A better point may well exist."
                )
            : new(Status.Converged, $"Converged: {evidence} {Idle} {Trust}");
    }
}
