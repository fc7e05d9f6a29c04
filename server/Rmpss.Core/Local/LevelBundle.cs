using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// The level bundle method (Lemaréchal, Nemirovskii and Nesterov, 1995), for kinks, where no single gradient points the
/// way. Each step goes to the nearest point at which every plane of a <see cref="Bundle"/> is at most f(centre) - drop.
/// </summary>
/// <remarks>Departs by doubling and halving the drop in place of solving for a lower bound, and by keeping a trust radius.</remarks>
internal sealed class LevelBundle(SearchContext context, Bundle bundle, EarlyStop stop)
{
    /// <summary>The first drop is FirstDrop · radius · |g|, for the latest plane's gradient g. Tuned.</summary>
    private const double FirstDrop = 0.3;

    /// <summary>The last drop is this share of what may be left, since several more of its size may follow.</summary>
    private const double LastDrop = 0.1;

    /// <summary>A serious step has gain ≥ Serious · drop. It needs no new plane, and doubles the drop. Tuned.</summary>
    private const double Serious = 0.7;

    /// <summary>After a serious step s the radius is at least RadiusGrowth · |s|. Far uphill, it decays. Tuned.</summary>
    private const double RadiusGrowth = 3,
        RadiusDecay = 0.9;

    /// <summary>A turn that gains less than this share of the drop is idle. Tuned.</summary>
    private const double Progress = 1e-3;

    /// <summary>A corner can take a plane for each direction, so only this many idle turns more mean a stall.</summary>
    private const int IdleTurns = 10;

    /// <summary>Planes per direction that a proof may take. On curved ground they must surround the point. Tuned.</summary>
    private const int ProofPlanes = 3;

    /// <summary>A backstop against creeping on for ever.</summary>
    private const int BaseTurns = 1000,
        TurnsPerDirection = 100;

    /// <summary>A plane tells less than a quasi-Newton step, so the early stop takes this times the drop. Tuned.</summary>
    private const double PaceAllowance = 3;

    /// <summary>From this many directions, two more evaluations are cheap beside a plane.</summary>
    private const int DearDirections = 8;

    /// <summary>After a null step, the plane is then taken this share of the way from the centre to its end. Tuned.</summary>
    private const double CutShare = 0.4;

    private readonly int freedom = context.Region.Freedom;

    private double LeastDrop =>
        Math.Max(context.Features.NoiseBand, LastDrop * context.Features.Enough(bundle.Centre.Value));

    /// <summary>Moves the bundle's centre down. Returns the last step that met a hidden constraint, if any did.</summary>
    /// <param name="radius">How far the planes are first trusted.</param>
    public async Routine<double[]?> Descend(double radius)
    {
        using var credit = context.Oracle.As("cutting-planes");
        await bundle.Cut(bundle.Centre.Point, radius);
        var steepness = bundle.Steepness ?? 0;
        var drop = FirstDrop * radius * steepness;
        var (idle, turn) = (0, 0);
        double[]? blocked = null;
        while (drop > Math.Max(LeastDrop, Stencil.FinestSpacing * steepness))
        {
            var before = bundle.Centre;
            var (step, _) = bundle.StepFor(drop, radius, isDilated: true);
            var hasStalled = idle > IdleTurns + freedom || turn >= BaseTurns + TurnsPerDirection * freedom;
            if (hasStalled || step is null && stop.FiresAbove(before.Value - drop))
            {
                break;
            }

            if (step is null || Vec.Norm(step) > radius)
            {
                drop /= 2;
                continue;
            }

            turn++;
            var there = await Take(step);
            if (before.Value - there.Value >= Serious * drop)
            {
                drop *= 2;
                radius = Math.Max(radius, RadiusGrowth * Vec.Norm(step));
                continue;
            }

            if (HasFailed(there))
            {
                blocked = step;
                radius = Vec.Norm(step) / 2;
            }
            else
            {
                await bundle.Cut(await Backtrack(before.Point, there.Point), Vec.Norm(step));
                radius *= there.Value - before.Value > drop ? RadiusDecay : 1;
            }

            idle = before.Value - bundle.Centre.Value > Progress * drop ? 0 : idle + 1;
            if (stop.FiresAt(bundle.Centre, PaceAllowance * drop, turn))
            {
                break;
            }
        }

        return blocked;
    }

    /// <summary>
    /// Takes planes until they show that no step within a radius gains this much. It gives up at a step that does gain,
    /// which may be worth following, and at one that is blocked by a hidden constraint.
    /// </summary>
    public async Routine<(bool IsProven, double[]? Blocked)> RuleOut(double drop, double radius)
    {
        using var credit = context.Oracle.As("cutting-planes");
        var wanted = bundle.Centre.Value - Serious * drop;
        var (scale, last) = (radius, double.NaN);
        for (var turn = 0; turn < IdleTurns + ProofPlanes * freedom && bundle.Centre.Value > wanted; turn++)
        {
            var (step, isImpossible) = bundle.StepFor(drop, radius, isDilated: false);
            if (step is null || Vec.Norm(step) > radius)
            {
                if (await bundle.DropFalsePlanes())
                {
                    continue;
                }

                return (step is not null || isImpossible, null);
            }

            var there = await Take(step);
            if (HasFailed(there))
            {
                return (false, step);
            }

            // If the length is unchanged, the last plane was too far aside to cut the step off.
            var length = bundle.Steepness is null ? radius : Vec.Norm(step);
            scale = Math.Abs(length - last) < Progress * length ? Bundle.LeastAside * scale : length;
            last = length;
            var slopes = await bundle.Cut(there.Point, scale);
            if (CuttingPlane.Of(slopes) is null)
            {
                // Level ground beside the point, which a convex function has only at its bottom.
                var isLevel = slopes.Measured.Count > 0 && Vec.MaxNorm(slopes.Gradient) == 0;
                return (isLevel && there.Value == bundle.Centre.Value, null);
            }
        }

        return (false, null);
    }

    private Routine<Trial> Take(double[] step) =>
        bundle.Try(context.Region.Project(Vec.Step(bundle.Centre.Point, 1, step)));

    private bool HasFailed(Trial trial) => trial.Value > context.Features.Ceiling(bundle.Centre.Value);

    /// <summary>Where to cut after a null step. When planes are dear, two tries along it bring that closer to the centre.</summary>
    private async Routine<double[]> Backtrack(double[] from, double[] to)
    {
        if (freedom < DearDirections)
        {
            return to;
        }

        await bundle.Try(Vec.Between(from, to, 0.25), Vec.Between(from, to, 0.5));
        return Vec.Between(bundle.Centre.Point, to, CutShare);
    }
}
