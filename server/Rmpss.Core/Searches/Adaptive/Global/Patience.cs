using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// Decides when looking for a better basin has stopped helping, and says how far to trust the answer.
/// </summary>
internal sealed class Patience(Terrain terrain, Budget budget)
{
    /// <summary>This many turns in a row with nothing new to evaluate end a run even if it has budget left.</summary>
    private const int BarrenTurns = 300;

    /// <summary>Even a function that has looked convex gets this many looks for a second basin.</summary>
    private const int LeastIdleTurns = 3;

    /// <summary>
    /// Evaluations without a gain, per weight, for a function that is not convex or not precise, and for one with
    /// basins. Fewer weights than the least size do not make basins easier to find. Tuned.
    /// </summary>
    private const long DoubtfulPerWeight = 150,
        BasinsPerWeight = 400,
        LeastSize = 5;

    /// <summary>The same among basins that are nearly as deep, and a cap. Tuned on a fit to hurricane data.</summary>
    private const long NearEqualsPerWeight = 1000,
        NearEqualsMost = 20_000;

    /// <summary>
    /// The evaluations after which a function that always fails, or never changes, is given up. Tuned.
    /// </summary>
    private const long CluelessBase = 500,
        CluelessPerWeight = 50;

    /// <summary>A jammed search can creep on for ever, so its gains count only from this share of the progress.</summary>
    private const double Creeping = 3e-3;

    private readonly Oracle oracle = terrain.Oracle;
    private readonly Traits traits = terrain.Traits;

    /// <summary>Other searches of the run may have gone before, as in other windows.</summary>
    private readonly long spentByOthers = terrain.Oracle.Spent;
    private double record = double.PositiveInfinity;
    private long spentAtRecord,
        spentBefore;
    private int idleTurns,
        barrenTurns;

    /// <summary>Whether the space itself has many basins, whatever the function.</summary>
    public bool IsDiscrete { get; init; }

    private string Idle => $"The last {Text.Count(oracle.Spent - spentAtRecord, "evaluation")} found nothing better.";

    private string Trust =>
        traits switch
        {
            _ when IsDiscrete =>
                "Not every choice of holdings or lots was tried, so a better one may exist; set max_evals to search longer.",
            { MayHaveBasins: true } =>
                "The function may have several local optima, so a better one may exist; set max_evals to search longer.",
            { IsCoarse: true } =>
                $"Its values move in steps, or by chance, of about {Text.Number(traits.Noise, 1)}, which limits the answer's precision: at a kink, to a thousand such steps or more.",
            _ => "No second optimum was seen, but no search can rule out a narrow one.",
        };

    /// <summary>Why the run ends. It claims no more than was seen.</summary>
    /// <param name="evidence">What showed the best point to be a minimum; null if nothing did.</param>
    public Ending Ending(string? evidence)
    {
        var tried = Text.Count(oracle.Spent, "point");
        return IsDiscrete && barrenTurns >= BarrenTurns
                ? new(
                    Status.NoMove,
                    $"After {tried}, no further feasible one was found, though others may exist. "
                        + "Whole lots rarely meet a total or a limit exactly: at_most, or a wider limit, leaves more room."
                )
            : traits.Relief == 0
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

    /// <summary>To be asked once before each turn.</summary>
    /// <param name="isSettled">Whether the best point has been shown to be a minimum.</param>
    public bool IsOver(bool isSettled)
    {
        var least = isSettled ? 0 : Creeping * traits.Progress(oracle.Best.Value);
        if (traits.IsGain(record - least, oracle.Best.Value))
        {
            (record, spentAtRecord, idleTurns) = (oracle.Best.Value, oracle.Spent, -1);
        }

        var (idle, wanted) = (oracle.Spent - spentAtRecord, Checking(terrain.Region.Size));
        return IsBarren() | (++idleTurns >= LeastIdleTurns && idle >= wanted && budget.Total is null);
    }

    /// <summary>To be asked while every point has failed or had the same value.</summary>
    public bool IsOverWithoutAClue() =>
        IsBarren() || budget.Total is null && oracle.Spent >= CluelessBase + CluelessPerWeight * terrain.Region.Size;

    /// <summary>
    /// The evaluations without a gain that end a run. A function that has looked convex all along needs few, and one
    /// with basins needs many. Where several are nearly as deep, the deepest is easy to miss.
    /// </summary>
    private long Checking(int size)
    {
        if (!(IsDiscrete || traits.MayHaveBasins))
        {
            return traits.IsNonconvex || traits.IsCoarse ? DoubtfulPerWeight * size : 0;
        }

        var usual = BasinsPerWeight * Math.Max(size, LeastSize);
        var more =
            traits is { HasBasins: true, HasNearEquals: true } && !IsDiscrete
                ? Math.Min(NearEqualsPerWeight * size, NearEqualsMost)
                : 0;
        return Math.Max(Math.Max(usual, more), spentAtRecord - spentByOthers);
    }

    private bool IsBarren()
    {
        (barrenTurns, spentBefore) = (oracle.Spent == spentBefore ? barrenTurns + 1 : 0, oracle.Spent);
        return barrenTurns >= BarrenTurns;
    }
}
