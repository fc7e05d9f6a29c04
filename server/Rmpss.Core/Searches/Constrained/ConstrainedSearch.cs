using Rmpss.Geometry;
using Rmpss.Searches.Sequential;

namespace Rmpss.Searches.Constrained;

/// <summary>
/// The default search within bounds on exact outputs. It descends from the start and from a few random points. If they
/// do not all end alike, or there is budget to use up, wide searches join in.
/// </summary>
internal sealed class ConstrainedSearch(SearchContext context) : ISearch
{
    /// <summary>Without a budget, it ends after so many searches in a row without a gain: if all agreed, and if not.</summary>
    private const int IdleIfAgreed = 2,
        IdleIfNot = 12;

    /// <summary>One search in this many is a wide one.</summary>
    private const int RoamEvery = 4;

    /// <summary>A wide search takes up to so many evaluations per direction, or with a budget as many as the run has so far.</summary>
    private const int RoamPerDirection = 100;

    /// <summary>Ends that differ by less than this share of the outputs' ranges are one optimum.</summary>
    private const double Alike = 1e-6;

    /// <summary>This many searches in a row with nothing new to evaluate end a run even if it has budget left.</summary>
    private const int BarrenTurns = 20;

    /// <summary>Random points per direction that are tried for a start, and for the ranges that wide searches need.</summary>
    private const int TriesPerDirection = 50,
        PointsForRanges = 5;

    private readonly Pursuit pursuit = new(context);
    private readonly Oracle oracle = context.Oracle;
    private readonly Region region = context.Domain.Region;
    private readonly Aim aim = Aim.Of(context.Demands!, context.Ranking);
    private (double Excess, double Rank)? settled;

    public bool HasSettledAt(double value) => settled is { } end && AreAlike(end, Best);

    private (double Excess, double Rank) Best => (context.Incumbent.Excess, oracle.Best.Value);

    public async Routine<Ending> Run(double[] start)
    {
        var (idle, barren, doAgree) = (0, 0, pursuit.CanDescend);
        var everything = pursuit.Everything();
        for (
            var turn = 0;
            barren < BarrenTurns && (context.Budget.Total is not null || idle < (doAgree ? IdleIfAgreed : IdleIfNot));
            turn++
        )
        {
            var (spent, before) = (oracle.Spent, Best);
            var isWide = !pursuit.CanDescend || turn % RoamEvery == RoamEvery - 1 || turn == 1 && settled is null;
            var found = await (isWide ? Roam(turn == 0 ? start : null) : Descend(turn == 0 ? start : null));
            if (everything is not null)
            {
                return await new Enumeration(everything, oracle).Run(start);
            }

            var isBest =
                found is not null
                && AreAlike((context.Compliance!.Excess(found.Values), context.Ranking.RankOf(found.Values[0])), Best);
            settled = isBest && pursuit.HasSettled ? Best : settled;
            var isGain = !oracle.Best.Failed && !AreAlike(before, Best);
            doAgree &= isBest && pursuit.HasSettled && (turn == 0 || !isGain);
            (idle, barren) = (
                isGain ? 0 : idle + (pursuit.CanDescend ? 1 : RoamEvery),
                spent == oracle.Spent ? barren + 1 : 0
            );
        }

        if (!HasSettledAt(Best.Rank))
        {
            return new(
                Status.Stalled,
                "Stalled: further searches found nothing better, but none could show that no direction from here helps. A better point may well exist."
            );
        }

        return new(
            Status.Converged,
            doAgree
                ? $"Converged: {idle + 1} searches from different starts all ended here."
                : "Converged: further searches found nothing better. They did not all end here, so a better point may exist; set max_evals to search longer."
        );
    }

    private bool AreAlike((double Excess, double Rank) a, (double Excess, double Rank) b) =>
        Math.Abs(a.Excess - b.Excess) <= Alike
        && (
            Math.Min(a.Excess, b.Excess) > Alike || Math.Abs(a.Rank - b.Rank) <= Alike * context.Compliance!.RangeOf(0)
        );

    private async Routine<Reading?> Descend(double[]? start)
    {
        pursuit.Forget();
        for (var tries = 0; tries < TriesPerDirection * region.Freedom; tries++, start = null)
        {
            using var credit = oracle.As("multistart");
            if (await pursuit.Gauge.Read(start ?? pursuit.RandomPoint()) is { } reading)
            {
                return await pursuit.Descend(reading, aim);
            }
        }

        return null;
    }

    private async Routine<Reading?> Roam(double[]? start)
    {
        using var credit = oracle.As("multistart");
        await oracle.Evaluate([
            start ?? oracle.Best.Point,
            .. Enumerable.Range(0, PointsForRanges).Select(_ => pursuit.RandomPoint()),
        ]);
        return await pursuit.Roam(
            oracle.Best.Point,
            aim,
            Math.Max(RoamPerDirection * (region.Freedom + 1), context.Budget.Total is null ? 0 : oracle.Spent)
        );
    }
}
