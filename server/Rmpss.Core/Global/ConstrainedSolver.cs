using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>The two ways to solve a <see cref="MinimaxProblem"/> with exact evaluations: locally, and by a penalty search.</summary>
internal sealed class ConstrainedSolver(RunContext run)
{
    /// <summary>The first penalty weight, which is also its factor whenever a penalty search ends outside. Tuned.</summary>
    private const double Penalty = 4,
        MostPenalty = 1e9;

    /// <summary>A step of SQP is cubic in the coordinates, and takes about a second with this many.</summary>
    private const int MostForSqp = 500;

    /// <summary>Random points per direction that are tried for a start at which the function works.</summary>
    private const int TriesPerDirection = 50;

    private readonly DifferenceEvaluator evaluator = new(run);
    private Sqp? sqp;
    private bool isCalibrated;
    private double penalty = Penalty;

    public IEvaluator Evaluator => evaluator;

    /// <inheritdoc cref="LandscapeFeatures.ShareLeft"/>
    public double ShareLeft { get; init; }

    /// <summary>Whether SQP can range over the whole space. Otherwise only penalty searches do.</summary>
    public bool CanDescend => !run.Domain.IsDiscrete && run.Domain.Region.Size <= MostForSqp;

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
        var region = run.Domain.IsDiscrete ? run.Domain.Piece(start.Point, acrossLots: false) : run.Domain.Region;
        if (region.Size > MostForSqp)
        {
            return new(start, IsConverged: false);
        }

        sqp ??= new(region, evaluator, run.Rng) { ShareLeft = ShareLeft };
        var found = await sqp.Run(start, problem, enough);

        // Coarse outputs look flat or jagged to narrow probes. Few are, so this waits until the first search has ended.
        var isFirst = !isCalibrated && region.Freedom > 0;
        isCalibrated |= isFirst;
        if (isFirst && await evaluator.Calibrate(found.Best, region))
        {
            Forget();
            return await Descend(found.Best, problem, enough);
        }

        return found;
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
}
