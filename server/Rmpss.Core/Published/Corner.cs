using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Published;

/// <summary>
/// Where more sides meet than there are directions, it can take exponentially many moves to span the
/// feasible ones. So when a poll fails there, slopes are measured and the steepest feasible move is tried.
/// The slopes do not depend on the step, so the cache pays for them once per point.
/// </summary>
internal static class Corner
{
    /// <summary>Near the root of the precision of doubles, as is usual for forward differences.</summary>
    private const double Spacing = 1e-7;

    /// <summary>Coordinates span 1, so a longer step only loses digits in the projection.</summary>
    private const double Furthest = 1e3;

    /// <summary>Most of the slope may push against the sides, so longer arcs than the step are tried as well.</summary>
    private static readonly double[] Stretches = [1, 30, 1000];

    public static async Routine<Trial> Leave(Trial here, Region region, Range block, double step, Oracle oracle)
    {
        using var credit = oracle.As("corner");
        var stencil = new Stencil(
            region,
            here.Point,
            _ => Spacing,
            edge => block.Start.Value <= edge.Changes.Indices[0] && edge.Changes.Indices[0] < block.End.Value
        );
        var gradient = (await stencil.Measure(oracle.Evaluate)).Gradient;
        var steepness = Vec.MaxNorm(gradient);
        if (!(steepness > 0 && double.IsFinite(steepness)))
        {
            return here;
        }

        return here.Or(
            await oracle.BestOf([
                .. Stretches.Select(stretch =>
                    region.Project(Vec.Step(here.Point, -Math.Min(Furthest, stretch * step) / steepness, gradient))
                ),
            ])
        );
    }
}
