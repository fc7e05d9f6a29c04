using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>The best point of a local search, and whether the slopes around it showed that no feasible direction helps.</summary>
internal readonly record struct LocalResult(Trial Best, bool IsProven);

/// <summary>
/// One way down from a point: <see cref="QuasiNewton"/> steps, and then whatever suits the obstacle that they meet. That is
/// a <see cref="HiddenConstraint"/>, the kinks of transaction costs, or any other kink for the <see cref="LevelBundle"/>.
/// </summary>
/// <param name="context">Where it may go.</param>
/// <param name="stop">When to give up.</param>
/// <param name="costs">Null if the region already keeps to one orthant about the user's start.</param>
internal sealed class Descent(SearchContext context, EarlyStop stop, TransactionCosts? costs)
{
    /// <summary>
    /// Planes are first trusted for some of the descent's last steps, which a kink had cut short; or for the first
    /// radius if it took none. Tuned.
    /// </summary>
    private const double RadiusInSteps = 10,
        LeastRadius = 1e-6,
        FirstRadius = 0.05;

    /// <summary>At a kink a slope is off by more than this share, and by five times what the noise can do to it.</summary>
    private const double KinkMismatch = 1e-4,
        KinkNoises = 20;

    /// <summary>
    /// A kink is proven a minimum when no step of this length can gain this share of the run's progress. If the function
    /// is convex, a step a hundred times as long then gains at most a hundred times as much.
    /// </summary>
    private const double ProofRadius = 1e-2,
        ProofShare = 1e-6;

    /// <summary>Nor is a proof asked to rule out less than this many times the least gain that counts.</summary>
    private const double ProofGains = 5;

    /// <summary>A backstop against creeping on for ever.</summary>
    private const int MostRounds = 20;

    private readonly LandscapeFeatures features = context.Features;

    public async Routine<LocalResult> From(Trial start)
    {
        if (context.Region.Freedom == 0)
        {
            return new(start, IsProven: true);
        }

        var (found, slopes, planes, isJammed) = await new QuasiNewton(context, start, stop).Run();

        // Where planes are too dear, the best cure for a jam is a fresh model.
        var isLarge = context.Region.Size > SearchContext.MostForPlanes;
        while (isLarge && isJammed && !stop.HasFired && features.IsGain(start.Value, found.Value))
        {
            start = found;
            (found, slopes, planes, isJammed) = await new QuasiNewton(context, start, stop).Run();
        }

        if (stop.HasFired)
        {
            return new(found, IsProven: false);
        }

        // A fee for leaving the start makes it a minimum, and planes would take long to find that out.
        if (isJammed && costs is { AreFixed: null } && costs.Moved(found.Point) is [] && await costs.LookForFixed())
        {
            return new(found, IsProven: true);
        }

        var downhill = Vec.Times(-1, slopes.Gradient);
        if (isJammed && !features.IsPiecewiseLinear && !isLarge && await FollowEdge(found, downhill) is { } onEdge)
        {
            return onEdge;
        }

        return !isJammed && !await IsAtKink(slopes) ? new(found, IsProven: true)
            : costs is not null && await costs.AreProportional(found.Point) ? await OrthantWise(costs, found, downhill)
            : isLarge ? new(found, IsProven: false)
            : await FollowKinks(found, planes);
    }

    /// <summary>Following a hidden constraint is dear, so only a descent that leads does.</summary>
    private async Routine<LocalResult?> FollowEdge(Trial here, double[]? direction) =>
        direction is not null && here.Value <= stop.ToBeat
            ? await HiddenConstraint.Follow(context, here, direction)
            : null;

    private async Routine<LocalResult> FollowKinks(Trial start, List<CuttingPlane> planes)
    {
        var radius = planes is [.., var before, var last]
            ? Math.Clamp(RadiusInSteps * Vec.Distance(before.At.Point, last.At.Point), LeastRadius, 1)
            : FirstRadius;
        var bundle = new Bundle(context, start, planes);
        var method = new LevelBundle(context, bundle, stop);
        for (var round = 0; round < MostRounds; round++, radius = ProofRadius)
        {
            var blocked = await method.Descend(radius);
            var here = bundle.Centre;
            if (stop.HasFired || here.Value > stop.ToBeat)
            {
                break;
            }

            if (await FollowEdge(here, blocked) is { } onEdge)
            {
                return onEdge;
            }

            // Blurred values give planes too rough for a proof, and the strategies that sample must do.
            var least = ProofGains * features.LeastGain(here.Value);
            var drop = Math.Max(ProofShare * features.Progress(here.Value), least);
            var proof = features.IsBlurred ? (IsProven: true, Blocked: null) : await method.RuleOut(drop, ProofRadius);
            if (proof.IsProven)
            {
                return new(bundle.Centre, IsProven: true);
            }

            if (await FollowEdge(bundle.Centre, proof.Blocked ?? blocked) is { } onFurtherEdge)
            {
                return onFurtherEdge;
            }

            if (!features.IsGain(here.Value, bundle.Centre.Value))
            {
                break;
            }
        }

        return new(bundle.Centre, IsProven: false);
    }

    /// <summary>
    /// Orthant-wise descent (Andrew and Gao, 2007). Each coordinate keeps to one side of the start, where there is no kink.
    /// Those that come to rest at the start then try the other side, until both sides have gained nothing.
    /// </summary>
    private async Routine<LocalResult> OrthantWise(TransactionCosts costs, Trial here, double[] downhill)
    {
        var isAbove = Array.ConvertAll(downhill, rate => rate <= 0);
        var isProven = false;
        for (var (round, idle) = (0, 0); idle < 2 && !stop.HasFired; round++)
        {
            isAbove = Array.ConvertAll(isAbove, side => !side);
            foreach (var i in costs.Moved(here.Point))
            {
                isAbove[i] = here.Point[i] > costs.Origin[i];
            }

            var orthant = context with { Region = costs.Orthant(context.Region, isAbove) };
            var start = await context.Oracle.Try(orthant.Region.Project(here.Point));
            if (start.Failed || round == MostRounds)
            {
                return new(here, IsProven: false);
            }

            var found = await new Descent(orthant, stop, null).From(start);
            idle = here.Value - found.Best.Value > ProofShare * features.Progress(found.Best.Value) ? 1 : idle + 1;
            isProven = found.IsProven && (isProven || idle == 1);
            here = here.Or(found.Best);
        }

        return new(here, isProven);
    }

    /// <summary>At a kink, g·d differs from the slope along a random direction d, which is (4f(h) - f(2h) - 3f(0)) / 2h.</summary>
    private async Routine<bool> IsAtKink(Slopes slopes)
    {
        if (features.IsBlurred)
        {
            return false;
        }

        var at = slopes.At;
        var other = context.Sample();
        var h = Math.Cbrt(features.Noise / features.ValueRange + Vec.Epsilon);
        var values = await context.Oracle.Evaluate(Points.Of(2, k => Vec.Between(at.Point, other, (k + 1) * h)));
        var seen = (4 * (values[0] - at.Value) - (values[1] - at.Value)) / (2 * h);
        var foreseen = Vec.Dot(slopes.Gradient, Vec.Minus(other, at.Point));

        // Noise spoils both slopes, and most the one that was taken over the shorter way.
        var spacing = Vec.Median(slopes.Measured.Select(slope => Math.Abs(slope.Length)).DefaultIfEmpty(1));
        var blur = KinkNoises * features.Noise / Math.Min(h, spacing / Vec.Distance(at.Point, other));
        return !(Math.Abs(seen - foreseen) <= KinkMismatch * (features.ValueRange + Math.Abs(foreseen)) + blur);
    }
}
