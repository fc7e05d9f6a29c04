using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Takes over where SQP is stopped by a <see cref="Discontinuity"/>: by a <see cref="ThresholdSearch"/> if an output jumps at
/// one value of each weight, and else by following the edge as a <see cref="HiddenConstraint"/>.
/// </summary>
internal sealed class EdgeFollower(RunContext run, DifferenceEvaluator evaluator)
{
    /// <summary>A descent that converged this near to a point outside may have taken a jump for a slope.</summary>
    private const double Close = 1e-3;

    private readonly HashSet<int> jumping = [];

    /// <summary>Once there is one, it does all the descents.</summary>
    public ThresholdSearch? Thresholds { get; private set; }

    public async Routine<Discontinuity?> Near(SqpResult end, MinimaxProblem problem) =>
        await JumpNear(end, problem) ?? await FailureNear(end);

    /// <summary>Null if the edge cannot be followed.</summary>
    public async Routine<SqpResult?> Along(Discontinuity edge, VectorTrial from, MinimaxProblem problem, double enough)
    {
        if (edge.Output is { } output && jumping.Add(output))
        {
            Thresholds = await ThresholdSearch.At(run, evaluator, edge);
        }

        return Thresholds is null ? await Follow(edge, problem) : await Thresholds.From(from, problem, enough);
    }

    /// <summary>A jump between this descent's best point within the bounds, and the nearest to its end that broke one.</summary>
    public async Routine<Discontinuity?> JumpNear(SqpResult end, MinimaxProblem problem)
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

    /// <summary>Where the function begins to fail, towards the nearest point of this descent at which it did.</summary>
    private async Routine<Discontinuity?> FailureNear(SqpResult end) =>
        !end.IsConverged && TriedNear(end.Best).FirstOrDefault(point => run.VectorAt(point) is null) is { } failed
            ? await Discontinuity.Between(run, end.Best, failed, output: null)
            : null;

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
