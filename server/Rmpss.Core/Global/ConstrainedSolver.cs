using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Numerics;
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

    /// <summary>A descent that converged this near to a point outside may have taken a jump for a slope.</summary>
    private const double Close = 1e-3;

    private readonly DifferenceEvaluator evaluator = new(run);
    private readonly HashSet<int> jumping = [];
    private ThresholdSearch? thresholds;
    private Evaluation? unrestored;
    private Sqp? sqp;
    private bool isCalibrated;
    private double penalty = Penalty;

    public IEvaluator Evaluator => evaluator;

    /// <inheritdoc cref="LandscapeFeatures.ShareLeft"/>
    public double ShareLeft { get; init; }

    /// <summary>Whether SQP can range over the whole space. Otherwise only penalty searches do.</summary>
    public bool CanDescend => !run.Domain.IsDiscrete && run.Domain.Region.Size <= MostForSqp;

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
        if (thresholds is not null)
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

        if (!MayFollowEdges || (await JumpNear(found, problem) ?? await FailureNear(found)) is not { } edge)
        {
            return found;
        }

        // Planes that were taken across the edge would mislead.
        Forget();
        if (edge.Output is { } output && jumping.Add(output))
        {
            thresholds = await ThresholdSearch.At(run, evaluator, edge);
        }

        return thresholds is not null
            ? await thresholds.From(found.Best, problem, enough)
            : await Follow(edge, problem) ?? found with { IsConverged = false };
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

    /// <summary>Where the function begins to fail, towards the nearest point of this descent at which it did.</summary>
    private async Routine<Discontinuity?> FailureNear(SqpResult end) =>
        !end.IsConverged && TriedNear(end.Best).FirstOrDefault(point => run.VectorAt(point) is null) is { } failed
            ? await Discontinuity.Between(run, end.Best, failed, output: null)
            : null;

    /// <summary>A jump between this descent's best point within the bounds, and the nearest to its end that broke one.</summary>
    private async Routine<Discontinuity?> JumpNear(SqpResult end, MinimaxProblem problem)
    {
        var sides = TriedNear(end.Best)
            .SelectMany(point => run.VectorAt(point) is { } y ? [new VectorTrial(point, y)] : (VectorTrial[])[])
            .ToLookup(evaluator.IsFeasible);
        if (
            sides[false].FirstOrDefault() is not { } broken
            || end.IsConverged && Vec.Distance(end.Best.Point, broken.Point) > Close
        )
        {
            return null;
        }

        var inside = sides[true].MinBy(trial => problem.ValueAt(trial.Outputs)) ?? sides[false].Last();
        var jump = await Discontinuity.Between(run, inside, broken.Point, run.Scorer.MostBroken(broken.Outputs));
        return jump?.Output is null ? null : jump;
    }

    private async Routine<bool> MeetsJump(VectorTrial here, MinimaxProblem problem) =>
        MayFollowEdges && await JumpNear(new(here, IsConverged: false), problem) is not null;

    private IEnumerable<double[]> TriedNear(VectorTrial end) =>
        evaluator.Tried.OrderBy(point => Vec.Distance(point, end.Point));

    /// <summary>To break the bounds of an output that jumps is to fail, so one hidden constraint stands for them all.</summary>
    private async Routine<SqpResult?> Follow(Discontinuity edge, MinimaxProblem problem)
    {
        var sides = problem.Constraints.ToLookup(term => jumping.Any(k => term.Weights[k] != 0));
        var oracle = new ScalarisedOracle(
            run,
            y => sides[true].All(term => term.At(y) <= 0) ? problem.ValueAt(y) : double.NaN
        );
        var range = problem.Objectives.Max(term => run.Scorer.RangeOf(term.Weights));
        var context = SearchContext.Of(run) with
        {
            Oracle = oracle,
            Features = new() { ValueRange = range },
        };
        var smooth = problem with { Constraints = [.. sides[false]] };
        return
            await oracle.Try(edge.Near.Point) is { Failed: false } here
            && await HiddenConstraint.Follow(context, here, edge.Direction, (evaluator, smooth)) is var (best, isProven)
            ? new((await evaluator.Evaluate(best.Point))!, isProven) { IsBlocked = !isProven }
            : null;
    }
}
