using Rmpss.Local;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Multistart <see cref="Sqp"/>, the default search for min f(x) subject to c_j(x) ≤ 0 on exact outputs. It descends from
/// the start and from random points. Every few turns, and wherever SQP fails or cannot run, it minimises the exact l1
/// penalty function f + ρ Σ max(0, c_j) by the <see cref="AdaptiveSearch"/> instead.
/// </summary>
internal sealed class MultistartSqp(RunContext run) : ISearch
{
    /// <summary>Without a budget, it ends after so many searches in a row without a gain: if all agreed, and if not.</summary>
    private const int IdleIfAgreed = 2,
        IdleIfNot = 12;

    /// <summary>One search in this many is a penalty search.</summary>
    private const int PenaltyEvery = 4;

    /// <summary>That takes up to PenaltyPerDirection · directions evaluations; with a budget, max(that, spent).</summary>
    private const int PenaltyPerDirection = 100;

    /// <summary>A turn here is a whole search, so few that find nothing new to evaluate are enough to end a run.</summary>
    private const int BarrenTurns = 20;

    /// <summary>Random points that are tried for the ranges that a penalty needs.</summary>
    private const int PointsForRanges = 5;

    private readonly ConstrainedSolver solver = new(run);
    private readonly Oracle oracle = run.Oracle;
    private readonly MinimaxProblem problem = MinimaxProblem.Of(run);
    private Score? settled;

    private Score Best => run.Incumbent.Score;

    public bool HasSettledAt(double value) => settled is { } end && run.Scorer.AreAlike(end, Best);

    public async Routine<Ending> Run(double[] start)
    {
        var rule = new StoppingRule(SearchContext.Of(run), run.Budget, BarrenTurns);
        var idleIfNot = solver.CanDescend ? IdleIfNot : IdleIfNot / PenaltyEvery;
        var doAgree = solver.CanDescend;
        var hasGained = true;
        for (var turn = 0; !rule.IsMet(hasGained, doAgree ? IdleIfAgreed : idleIfNot, idleEvaluations: 0); turn++)
        {
            var before = Best;
            var isPenalised =
                !solver.CanDescend || turn % PenaltyEvery == PenaltyEvery - 1 || turn == 1 && settled is null;
            var from = turn == 0 ? start : null;
            var found = await (isPenalised ? PenaltySearch(from) : solver.DescendFrom(from, problem));
            var isAtBest =
                found is { IsConverged: true, Best.Outputs: var outputs }
                && run.Scorer.AreAlike(run.Scorer.Of(outputs), Best);
            settled = isAtBest ? Best : settled;
            await solver.Restore();
            hasGained = !oracle.Best.Failed && (turn == 0 || !run.Scorer.AreAlike(before, Best));
            doAgree &= isAtBest && (turn == 0 || !hasGained);
        }

        if (!HasSettledAt(Best.Objective))
        {
            return new(
                Status.Stalled,
                "Stalled: further searches found nothing better, but none could show that no direction from here helps. A better point may well exist."
            );
        }

        return new(
            Status.Converged,
            doAgree
                ? $"Converged: {rule.IdleTurns + 1} searches from different starts all ended here."
                : "Converged: further searches found nothing better. They did not all end here, so a better point may exist; set max_evals to search longer."
        );
    }

    private async Routine<SqpResult?> PenaltySearch(double[]? start)
    {
        using var credit = oracle.As("multistart");
        await oracle.Evaluate([start ?? oracle.Best.Point, .. solver.RandomPoints(PointsForRanges)]);
        var most = Math.Max(PenaltyPerDirection * run.Directions, run.Budget.Total is null ? 0 : oracle.Spent);
        return await solver.PenaltySearch(oracle.Best.Point, problem, most);
    }
}
