using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// Follows a hidden constraint: the edge of a region where the function fails, or returns a penalty. <see cref="Sqp"/>
/// minimises f(x) subject to γ(x) ≤ 1, for the <see cref="MinkowskiGauge"/> γ. The edge may be curved or have corners.
/// </summary>
internal static class HiddenConstraint
{
    /// <summary>It is sought this far off: further than a jammed descent stops from it. Tuned.</summary>
    private const double Across = 1e-3;

    /// <summary>Safe ground is sought at the distances Across · 2^k for k = 0 … Rungs - 1, which span the region.</summary>
    private const int Rungs = 11;

    /// <summary>The edge is followed until a step promises less than this share of the run's progress.</summary>
    private const double Enough = 1e-8;

    private static readonly MinimaxProblem OneNumber = new([new([1], 0)], []);

    /// <summary>Null if no such edge lies in that direction from the point.</summary>
    /// <param name="context">Its function fails beyond the edge.</param>
    /// <param name="here">A safe point.</param>
    /// <param name="direction">Where the edge may lie.</param>
    /// <param name="outputs">If the function has several: where they come from, and what is asked of them.</param>
    public static async Routine<LocalResult?> Follow(
        SearchContext context,
        Trial here,
        double[]? direction,
        (IEvaluator Evaluator, MinimaxProblem Problem)? outputs = null
    )
    {
        if (direction is null)
        {
            return null;
        }

        var (region, oracle, rng, features) = context;
        using var credit = oracle.As("cliff");
        var ceiling = features.Ceiling(here.Value);
        var length = Vec.Norm(direction);

        // Two failures in a row are seldom chance.
        var hasDirection = length is > 0 and < double.PositiveInfinity;
        if (!hasDirection || (await oracle.Evaluate([Ahead(Across / 2), Ahead(Across)])).Min() <= ceiling)
        {
            return null;
        }

        var behind = Enumerable.Range(0, Rungs).Select(k => Ahead(-Across * (1 << k))).ToList();
        var safe = (await oracle.Evaluate(behind)).TakeWhile(value => value <= ceiling).Count();
        if (safe == 0)
        {
            return new(here, IsProven: false);
        }

        var gauge = new MinkowskiGauge(oracle, Vec.Between(here.Point, behind[safe - 1], 0.5), ceiling);
        var evaluator = new HiddenConstraintEvaluator(context, here, direction, gauge, outputs?.Evaluator);
        var enough = Enough * features.Progress(here.Value) + features.NoiseBand;
        var problem = (outputs?.Problem ?? OneNumber).WithExcess();
        var found = await new Sqp(region, evaluator, rng).Run((await evaluator.Evaluate(here.Point))!, problem, enough);
        return new(evaluator.Best, found.IsConverged);

        double[] Ahead(double distance) => region.Project(Vec.Step(here.Point, distance / length, direction));
    }
}
