using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>Two points that all but coincide, between which an output jumps or the function begins to fail.</summary>
/// <param name="Near">The one on the side where the bisection began.</param>
/// <param name="Far">The other.</param>
/// <param name="Direction">From the one to the other, free of their rounding.</param>
/// <param name="Output">The output that jumps; null if the function fails.</param>
internal sealed record Discontinuity(VectorTrial Near, double[] Far, double[] Direction, int? Output)
{
    /// <summary>A jump is at least this share of its output's range.</summary>
    private const double LeastJump = 3e-3;

    /// <summary>The points end this close: for a jump, which may become a bound; and for a failure.</summary>
    private const double JumpGap = 1e-11,
        FailureGap = 1e-5;

    /// <summary>Bisects towards the half that changes more. Null as soon as the change is too small for a jump.</summary>
    public static async Routine<Discontinuity?> Between(RunContext run, VectorTrial near, double[] far, int? output)
    {
        var direction = Vec.Minus(far, near.Point);
        var beyond = run.VectorAt(far);
        while (beyond is null || output is { } k && IsJump(run, k, near.Outputs, beyond))
        {
            if (Vec.Distance(near.Point, far) < (beyond is null ? FailureGap : JumpGap))
            {
                return new(near, far, direction, beyond is null ? null : output);
            }

            var point = Vec.Between(near.Point, far, 0.5);
            var middle = await DifferenceEvaluator.Evaluate(run, point);
            if (middle is not null && Change(near.Outputs, middle.Outputs) < Change(middle.Outputs, beyond))
            {
                near = middle;
            }
            else
            {
                (far, beyond) = (point, middle?.Outputs);
            }
        }

        return null;

        double Change(double[] from, double[]? to) =>
            to is null ? double.PositiveInfinity : Math.Abs(to[output ?? 0] - from[output ?? 0]);
    }

    public static bool IsJump(RunContext run, int output, double[] from, double[] to) =>
        Math.Abs(to[output] - from[output]) > LeastJump * run.Scorer.RangeOf(output);
}
