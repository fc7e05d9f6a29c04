using Rmpss.Evaluations;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>Takes a point to the bottom of its basin, and remembers the bottoms that it has reached.</summary>
internal sealed class LocalSearch(Terrain terrain)
{
    /// <summary>Every step is compared with each remembered minimum, so only the best are kept.</summary>
    private const int MostRemembered = 100;

    /// <summary>Each fence costs some thirty gradients, and a curved cliff would take them without end.</summary>
    private const int MostFences = 6;

    /// <summary>
    /// Planes are first trusted for some of the descent's last steps, which a kink had cut short; or for the first
    /// radius if it took none. Tuned.
    /// </summary>
    private const double RadiusInSteps = 10,
        LeastRadius = 1e-6,
        FirstRadius = 0.05;

    /// <summary>
    /// The probe for a kink is about 5e-6 long for exact values, the usual step of a second-order difference, and grows
    /// slowly with the noise. Tuned.
    /// </summary>
    private const double KinkProbe = 1e-3,
        KinkProbePower = 0.15;

    /// <summary>
    /// At a kink its slope is off by more than this share, and by five times what the noise can do to it.
    /// </summary>
    private const double KinkMismatch = 1e-4,
        KinkNoises = 20;

    private readonly Traits traits = terrain.Traits;
    private readonly List<Trial> minima = [];
    private Trial? lowest;
    private Obstacle met;

    public bool HasSettledAt(double value) => lowest is { } minimum && value >= minimum.Value - traits.Tolerance(value);

    /// <summary>Gives up early once it seems unlikely to get below <paramref name="toBeat"/>.</summary>
    public async Routine<Trial> Settle(Trial start, double toBeat)
    {
        if (start.Failed)
        {
            return start;
        }

        using var credit = terrain.Oracle.As("descent");
        var stop = new EarlyStop(toBeat, minima, start.Point);
        met = Obstacle.None;
        var found = await Descend(terrain, start, stop, MostFences);
        if (!stop.WasRevisit)
        {
            await Remember(found);
        }

        if (!stop.HasFired)
        {
            traits.NoteObstacle(met, found.Value, lowest?.Value);
            lowest = lowest?.Or(found) ?? found;
        }

        return found;
    }

    private async Routine<Trial> Descend(Terrain within, Trial start, EarlyStop stop, int fences)
    {
        var descent = new QuasiNewton(within, start, stop);
        var found = await descent.Run();
        var isLarge = within.Region.Size > Terrain.MostForPlanes;

        // Where planes are too dear, the best cure for a jam is a fresh model.
        while (isLarge && descent.IsJammed && !stop.HasFired && traits.IsGain(start.Value, found.Value))
        {
            (start, descent) = (found, new(within, found, stop));
            found = await descent.Run();
        }

        if (stop.HasFired || isLarge)
        {
            met = isLarge && descent.IsJammed ? Obstacle.Kink : met;
            return found;
        }

        var (stuck, gradient) = (descent.IsJammed, descent.Slopes.Gradient);
        if (stuck && !traits.IsFaceted && await Slide() is { } slid)
        {
            return slid;
        }

        if (stuck || await IsAtKink(within, descent.Slopes))
        {
            found = await FollowKinks(within, found, descent.Tangents, stop);
        }

        return stuck && !stop.HasFired && await Slide() is { } slidLater ? slidLater : found;

        async Routine<Trial?> Slide()
        {
            if (
                fences == 0
                || found.Value > stop.ToBeat
                || await HiddenConstraint.Fence(within, found, gradient) is not { } fenced
            )
            {
                return null;
            }

            met = Obstacle.Cliff;
            var inside = await within.Oracle.Try(fenced.Project(found.Point));
            return inside.Failed
                ? null
                : found.Or(await Descend(within with { Region = fenced }, inside, stop, fences - 1));
        }
    }

    private static Routine<Trial> FollowKinks(Terrain within, Trial here, List<Slopes> tangents, EarlyStop stop)
    {
        var radius = tangents is [.., var before, var last]
            ? Math.Clamp(RadiusInSteps * Vec.Distance(before.At.Point, last.At.Point), LeastRadius, 1)
            : FirstRadius;
        return new LevelBundle(within, here, tangents, stop).Run(radius);
    }

    /// <summary>At a kink, the slopes along the edges do not add up to the slope in another direction.</summary>
    private async Routine<bool> IsAtKink(Terrain within, Slopes slopes)
    {
        if (traits.IsCoarse)
        {
            return false;
        }

        var (at, other) = (slopes.At, within.Sample());
        var share = KinkProbe * Math.Pow(traits.Noise / traits.Relief + Vec.Epsilon, KinkProbePower);
        var values = await within.Oracle.Evaluate([
            Vec.Between(at.Point, other, share),
            Vec.Between(at.Point, other, 2 * share),
        ]);
        var seen = (4 * (values[0] - at.Value) - (values[1] - at.Value)) / (2 * share);
        var foreseen = Vec.Dot(slopes.Gradient, Vec.Minus(other, at.Point));
        return Math.Abs(seen - foreseen)
            > KinkMismatch * (traits.Relief + Math.Abs(seen)) + KinkNoises * traits.Noise / share;
    }

    /// <summary>One evaluation halfway to the best minimum shows whether this one lies in another basin.</summary>
    private async Routine<Trial> Remember(Trial found)
    {
        if (lowest is { } other && !traits.HasBasins)
        {
            var middle = await terrain.Oracle.Try(Vec.Between(other.Point, found.Point, 0.5));
            traits.NoteMidpoint(other.Value, middle.Value, found.Value);
        }

        if (lowest is { } best)
        {
            traits.NoteMinimum(found.Value, best.Value);
        }

        minima.Add(found);
        if (minima.Count > MostRemembered)
        {
            minima.Remove(minima.MaxBy(minimum => minimum.Value));
        }

        return found;
    }
}
