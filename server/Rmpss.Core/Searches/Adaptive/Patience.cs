using Rmpss.Running;

namespace Rmpss.Searches.Adaptive;

/// <summary>
/// Decides when looking for a better basin has stopped helping, and says how far to trust the answer.
/// </summary>
internal sealed class Patience(Terrain terrain, bool isBudgeted)
{
    /// <summary>This many turns in a row with nothing new to evaluate end a run even if it has budget left.</summary>
    private const int BarrenTurns = 300;

    private readonly Oracle oracle = terrain.Oracle;
    private readonly Traits traits = terrain.Traits;
    private double record = double.PositiveInfinity;
    private long spentAtRecord,
        spentBefore;
    private int idleTurns,
        barrenTurns;

    /// <summary>Whether the space itself has many basins, whatever the function.</summary>
    public bool IsDiscrete { get; init; }

    public Ending Ending
    {
        get
        {
            if (traits.Relief == 0)
            {
                return new(
                    Status.Converged,
                    $"The function had the same value at all {oracle.Spent} points tried. Check that it uses its argument."
                );
            }

            var effort = $"{idleTurns} further searches with {Text.Count(oracle.Spent - spentAtRecord, "evaluation")}";
            var trust =
                IsDiscrete
                    ? "Not every choice of holdings or lots was tried, so a better one may exist; set max_evals to search longer."
                : traits.HasBasins
                    ? "The function has several local optima, so a better one may exist; set max_evals to search longer."
                : traits.IsCoarse
                    ? $"Its values are only precise to about {Text.Number(traits.Noise, 1)}, and the answer is no more precise than that."
                : "There was no sign of a second optimum, so this is probably the global one.";
            return new(
                Status.Converged,
                $"Converged: a local search settled here, and {effort} found nothing better. {trust}"
            );
        }
    }

    /// <summary>To be asked once before each turn.</summary>
    public bool IsOver()
    {
        if (traits.IsGain(record, oracle.Best.Value))
        {
            (record, spentAtRecord, idleTurns) = (oracle.Best.Value, oracle.Spent, -1);
        }

        // A function that has looked convex all along needs little checking, and one with basins needs much.
        var (idle, size) = (oracle.Spent - spentAtRecord, terrain.Region.Size);
        var wanted =
            IsDiscrete || traits.HasBasins ? Math.Max(400L * Math.Max(size, 5), spentAtRecord)
            : traits.IsNonconvex || traits.IsCoarse ? 150L * size
            : 0;
        return IsBarren() | (++idleTurns >= 3 && idle >= wanted && !isBudgeted);
    }

    /// <summary>To be asked while every point has failed or had the same value.</summary>
    public bool IsOverWithoutAClue() => IsBarren() || !isBudgeted && oracle.Spent >= 500 + 50 * terrain.Region.Size;

    private bool IsBarren()
    {
        (barrenTurns, spentBefore) = (oracle.Spent == spentBefore ? barrenTurns + 1 : 0, oracle.Spent);
        return barrenTurns >= BarrenTurns;
    }
}
