using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// Feasibility restoration. The best point tends to use up the tolerance of each equality, and one Newton step takes that
/// back: the shortest feasible d with low ≤ y + Jd ≤ high, for the outputs y and their Jacobian J.
/// </summary>
internal static class Restoration
{
    /// <summary>A point that uses less than this share of the tolerances needs no step.</summary>
    private const double Negligible = 1e-4;

    /// <summary>The step aims inside an inequality by this share of its length.</summary>
    private const double Inside = 1e-3;

    /// <summary>Null unless it finds a point within the bounds that meets the equalities more closely.</summary>
    public static async Routine<VectorTrial?> From(RunContext run, IEvaluator evaluator, double[] point)
    {
        var region = run.Domain.Region;
        if (
            run.VectorAt(point) is not { } y
            || run.Scorer.ShareOfTolerance(y) < Negligible
            || await evaluator.Linearise(point, region) is not { } slopes
        )
        {
            return null;
        }

        Row[] rows =
        [
            .. from k in Enumerable.Range(0, y.Length)
            let bounds = run.OutputBounds!.Bounds[k]
            let normal = Vec.Pick(slopes.Gradients[k], region.Free)
            where Vec.MaxNorm(normal) > 0
            select Row.Normalised(normal, bounds.Low - y[k], bounds.High - y[k]),
        ];
        var unit = rows.Where(row => row.IsEquality).Select(row => Math.Abs(row.Lower)).DefaultIfEmpty().Max();
        if (!double.IsNormal(unit))
        {
            return null;
        }

        var steps = new WhitenedRegion(region, point, region.Free, normal => normal, step => step);
        var aims = rows.Select(row => WhitenedRegion.Scaled(row, unit))
            .Select(row => row.IsEquality ? row : row with { Lower = row.Lower + Inside, Upper = row.Upper - Inside });
        var nearest = DualActiveSet.Find(
            new double[region.Free.Length],
            [.. aims, .. steps.Sides(unit)],
            cuts: steps.Cuts(unit)
        );
        return
            nearest.Point is { } u
            && await evaluator.Evaluate(region.Project(Vec.Step(point, 1, steps.StepOf(u, unit)))) is { } there
            && evaluator.IsFeasible(there)
            && run.Scorer.ShareOfTolerance(there.Outputs) < run.Scorer.ShareOfTolerance(y)
            ? there
            : null;
    }
}
