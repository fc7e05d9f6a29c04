using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Solves min max_i f_i(x) subject to c_j(x) ≤ 0, for exact values: locally by <see cref="Sqp"/>, or globally by the
/// default search on the l1 penalty function max_i f_i + ρ Σ max(0, c_j).
/// </summary>
internal sealed class ConstrainedSolver(RunContext run)
{
    /// <summary>ρ = min(Penalty^(k + 1), MostPenalty) after k penalty searches that ended infeasible. Tuned.</summary>
    private const double Penalty = 4,
        MostPenalty = 1e9;

    /// <summary>A step of SQP is cubic in the coordinates, and takes about a second with this many.</summary>
    private const int MostForSqp = 500;

    /// <summary>Random points per direction that are tried for a start at which the function works.</summary>
    private const int TriesPerDirection = 50;

    private readonly DifferenceEvaluator evaluator = new(run);
    private Evaluation? unrestored;
    private Sqp? sqp;
    private bool isCalibrated;
    private double penalty = Penalty;

    public IEvaluator Evaluator => evaluator;

    /// <inheritdoc cref="LandscapeFeatures.ShareLeft"/>
    public double ShareLeft { get; init; }

    /// <summary>Whether SQP can range over the whole space. Otherwise only penalty searches do.</summary>
    public bool CanDescend => !run.Domain.IsDiscrete && run.Domain.Region.Size <= MostForSqp;

    private EdgeFollower Edges => field ??= new(run, evaluator);

    /// <summary>Coarse outputs have small jumps everywhere.</summary>
    private bool MayFollowEdges => CanDescend && !evaluator.IsCoarse;

    public IEnumerable<double[]> RandomPoints(int count) => Enumerable.Range(0, count).Select(_ => RandomPoint());

    public double[] RandomPoint() => run.Domain.Region.Sample(run.Rng, run.Rng.Pick([Moves.Even, Moves.Sparse]));

    /// <summary>Lets the next descent start without what the others learned, which may mislead in another basin.</summary>
    public void Forget() => sqp = null;

    /// <summary>A fresh descent from a start, or from a random point if there is none that works. Null if all fail.</summary>
    public async Routine<SqpResult?> DescendFrom(double[]? start, MinimaxProblem problem)
    {
        using var credit = run.Oracle.As("multistart");
        Forget();
        for (var tries = 0; tries < TriesPerDirection * run.Domain.Region.Freedom; tries++, start = null)
        {
            if (await evaluator.Evaluate(start ?? RandomPoint()) is { } trial)
            {
                return await Descend(trial, problem);
            }
        }

        return null;
    }

    /// <inheritdoc cref="Sqp.Run"/>
    public async Routine<SqpResult> Descend(VectorTrial start, MinimaxProblem problem, double enough = 0)
    {
        using var credit = run.Oracle.As("sqp");
        var region = run.Domain.ContinuousAround(start.Point);
        if (region.Size > MostForSqp)
        {
            return new(start, IsConverged: false);
        }

        evaluator.Tried.Clear();
        if (Edges.Thresholds is { } thresholds)
        {
            return await thresholds.From(start, problem, enough);
        }

        evaluator.Tried.Add(start.Point);
        sqp ??= new(region, evaluator, run.Rng) { ShareLeft = ShareLeft, MeetsJump = MeetsJump };
        var found = await sqp.Run(start, problem, enough);

        // Coarse outputs look flat or jagged to narrow probes. Few are, so this waits until the first search has ended.
        var isFirst = !isCalibrated && region.Freedom > 0;
        isCalibrated |= isFirst;
        if (isFirst && await evaluator.Calibrate(found.Best, region))
        {
            Forget();
            return await Descend(found.Best, problem, enough);
        }

        if (!MayFollowEdges || await Edges.Near(found, problem) is not { } edge)
        {
            return found;
        }

        // Planes that were taken across the edge would mislead.
        Forget();
        return await Edges.Along(edge, found.Best, problem, enough) ?? found with { IsConverged = false };
    }

    /// <summary>Gives the best point so far its <see cref="Restoration"/>, once.</summary>
    public async Routine<bool> Restore()
    {
        var incumbent = run.Incumbent;
        if (!CanDescend || !run.Scorer.HasEqualities || !incumbent.Score.IsFeasible || incumbent.Best == unrestored)
        {
            return false;
        }

        using var credit = run.Oracle.As("sqp");
        var restored = await Restoration.From(run, evaluator, incumbent.Trial.Point);
        incumbent.Restored = restored is null ? null : run.RowOf(restored, run.OutputsAt(restored.Point));
        unrestored = incumbent.Best;
        return restored is not null;
    }

    /// <summary>
    /// The search for one number on the exact penalty function max f_i + ρ Σ max(0, c_j), with each term in units of its
    /// range, for at most about so many evaluations. A descent follows.
    /// </summary>
    public async Routine<SqpResult?> PenaltySearch(double[] start, MinimaxProblem problem, long most, double enough = 0)
    {
        var scaled = problem.Over(term => run.Scorer.RangeOf(term.Weights));
        var oracle = new ScalarisedOracle(run, y => scaled.ValueAt(y) + penalty * scaled.ViolationAt(y));
        var nested = new NestedSearch(run with { Oracle = oracle, Budget = Budget.None }, AdaptiveSearch.For, start);
        var until = oracle.Spent + most;
        var ending = await nested.RunWhile(() => oracle.Spent < until);
        if (await evaluator.Evaluate(run.Domain.Snap(oracle.Best.Point) ?? oracle.Best.Point) is not { } best)
        {
            return null;
        }

        penalty = evaluator.IsFeasible(best) ? penalty : Math.Min(MostPenalty, Penalty * penalty);
        Forget();
        var found = await Descend(best, problem, enough);

        // Within one choice of holdings and lots, SQP cannot tell whether another is better.
        var isConverged = found.IsConverged && (CanDescend || nested.Search.HasSettledAt(oracle.Best.Value));
        return new(found.Best, isConverged || ending?.Status == Status.Converged);
    }

    private async Routine<bool> MeetsJump(VectorTrial here, MinimaxProblem problem) =>
        MayFollowEdges && await Edges.JumpNear(new(here, IsConverged: false), problem) is not null;
}
