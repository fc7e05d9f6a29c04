using Rmpss.Evaluations;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>One way down from a point: quasi-Newton steps, and then whatever suits the obstacle that they meet.</summary>
/// <param name="terrain">Where it may go.</param>
/// <param name="stop">When to give up.</param>
/// <param name="anchor">The user's start, unless the region already keeps to one side of it.</param>
internal sealed class Descent(Terrain terrain, EarlyStop stop, Anchor? anchor)
{
    /// <summary>
    /// Planes are first trusted for some of the descent's last steps, which a kink had cut short; or for the first
    /// radius if it took none. Tuned.
    /// </summary>
    private const double RadiusInSteps = 10,
        LeastRadius = 1e-6,
        FirstRadius = 0.05;

    /// <summary>
    /// At a kink its slope is off by more than this share, and by five times what the noise can do to it.
    /// </summary>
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

    private readonly Traits traits = terrain.Traits;

    public async Routine<Bottom> From(Trial start)
    {
        if (terrain.Region.Freedom == 0)
        {
            return new(start, IsProven: true);
        }

        var descent = new QuasiNewton(terrain, start, stop);
        var found = await descent.Run();
        var isLarge = terrain.Region.Size > Terrain.MostForPlanes;

        // Where planes are too dear, the best cure for a jam is a fresh model.
        while (isLarge && descent.IsJammed && !stop.HasFired && traits.IsGain(start.Value, found.Value))
        {
            (start, descent) = (found, new(terrain, found, stop));
            found = await descent.Run();
        }

        if (stop.HasFired)
        {
            return new(found, IsProven: false);
        }

        // A fee for leaving the start makes it a minimum, and planes would take long to find that out.
        if (
            descent.IsJammed
            && anchor is { HasJumps: null }
            && anchor.Moved(found.Point) is []
            && await anchor.LookForJumps()
        )
        {
            return new(found, IsProven: true);
        }

        var downhill = Vec.Times(-1, descent.Slopes.Gradient);
        if (descent.IsJammed && !traits.IsFaceted && !isLarge && await Slide(found, downhill) is { } slid)
        {
            return slid;
        }

        return !descent.IsJammed && !await IsAtKink(descent.Slopes) ? new(found, IsProven: true)
            : anchor is not null && await anchor.HasKinks(found.Point) ? await AcrossOrthants(anchor, found, downhill)
            : isLarge ? new(found, IsProven: false)
            : await FollowKinks(found, descent.Tangents);
    }

    /// <summary>Following a cliff is dear, so only a descent that leads does.</summary>
    private async Routine<Bottom?> Slide(Trial here, double[] direction) =>
        here.Value <= stop.ToBeat ? await Cliff.Follow(terrain, here, direction) : null;

    private async Routine<Bottom> FollowKinks(Trial here, List<Plane> tangents)
    {
        var radius = tangents is [.., var before, var last]
            ? Math.Clamp(RadiusInSteps * Vec.Distance(before.At.Point, last.At.Point), LeastRadius, 1)
            : FirstRadius;
        var bundle = new LevelBundle(terrain, here, tangents, stop);
        for (var round = 0; round < MostRounds; round++, radius = ProofRadius)
        {
            here = await bundle.Run(radius);
            if (stop.HasFired || here.Value > stop.ToBeat)
            {
                break;
            }

            if (bundle.Blocked is { } step && await Slide(here, step) is { } slid)
            {
                return slid;
            }

            // Blurred values give planes too rough for a proof, and the strategies that sample must do.
            var drop = Math.Max(ProofShare * traits.Progress(here.Value), ProofGains * traits.LeastGain(here.Value));
            if (traits.IsBlurred || await bundle.RuleOut(drop, ProofRadius))
            {
                return new(bundle.Here, IsProven: true);
            }

            if (bundle.Blocked is { } longer && await Slide(bundle.Here, longer) is { } slidLater)
            {
                return slidLater;
            }

            if (!traits.IsGain(here.Value, bundle.Here.Value))
            {
                break;
            }
        }

        return new(bundle.Here, IsProven: false);
    }

    /// <summary>
    /// Descends with each coordinate kept to one side of the start, where there is no kink, and then lets those that came
    /// to rest at the start try the other side: as the orthant-wise method of Andrew and Gao (2007) does at each step.
    /// </summary>
    private async Routine<Bottom> AcrossOrthants(Anchor anchor, Trial here, double[] downhill)
    {
        var (isAbove, isProven) = (Array.ConvertAll(downhill, rate => rate <= 0), false);
        for (var (round, idle) = (0, 0); idle < 2 && !stop.HasFired; round++)
        {
            isAbove = Array.ConvertAll(isAbove, side => !side);
            foreach (var i in anchor.Moved(here.Point))
            {
                isAbove[i] = here.Point[i] > anchor.Point[i];
            }

            var orthant = terrain with { Region = anchor.Orthant(terrain.Region, isAbove) };
            var start = await terrain.Oracle.Try(orthant.Region.Project(here.Point));
            if (start.Failed || round == MostRounds)
            {
                return new(here, IsProven: false);
            }

            var found = await new Descent(orthant, stop, null).From(start);
            idle = here.Value - found.Trial.Value > ProofShare * traits.Progress(found.Trial.Value) ? 1 : idle + 1;
            (here, isProven) = (here.Or(found.Trial), found.IsProven && (isProven || idle == 1));
        }

        return new(here, isProven);
    }

    /// <summary>At a kink, the slopes along the edges do not add up to the slope in another direction.</summary>
    private async Routine<bool> IsAtKink(Slopes slopes)
    {
        if (traits.IsBlurred)
        {
            return false;
        }

        // The usual step of a second-order difference.
        var (at, other) = (slopes.At, terrain.Sample());
        var share = Math.Cbrt(traits.Noise / traits.Relief + Vec.Epsilon);
        var values = await terrain.Oracle.Evaluate([
            Vec.Between(at.Point, other, share),
            Vec.Between(at.Point, other, 2 * share),
        ]);
        var seen = (4 * (values[0] - at.Value) - (values[1] - at.Value)) / (2 * share);
        var foreseen = Vec.Dot(slopes.Gradient, Vec.Minus(other, at.Point));

        // Noise spoils both slopes, and most the one that was taken over the shorter way.
        var spacing = Vec.Median(slopes.Measured.Select(slope => Math.Abs(slope.Length)).DefaultIfEmpty(1));
        var blur = KinkNoises * traits.Noise / Math.Min(share, spacing / Vec.Distance(at.Point, other));
        return !(Math.Abs(seen - foreseen) <= KinkMismatch * (traits.Relief + Math.Abs(foreseen)) + blur);
    }
}
