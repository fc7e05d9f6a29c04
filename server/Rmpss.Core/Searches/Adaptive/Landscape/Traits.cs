using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Landscape;

/// <summary>
/// All that the search has learned about the function. Others report what they saw, through the Note methods, and
/// this class alone draws the conclusions. Every tolerance on values comes from the relief and the noise, so none
/// depends on the function's units.
/// </summary>
internal sealed class Traits
{
    /// <summary>How much the values vary across the region.</summary>
    public double Relief { get; private set; }

    /// <summary>How much of a value is rounding or chance, near the latest point where that was measured.</summary>
    public double Noise { get; private set; }

    /// <summary>Lines through the region cross several valleys.</summary>
    public bool IsRugged { get; private set; }

    /// <summary>Some line bends the wrong way, so a local minimum need not be the global one.</summary>
    public bool IsNonconvex { get; private set; }

    /// <summary>A ridge has been seen between two lower points, or a deeper minimum after another.</summary>
    public bool HasBasins { get; private set; }

    /// <summary>Steps and noise also look rugged, and are no sign of basins.</summary>
    public bool MayHaveBasins => HasBasins || IsRugged && !IsCoarse;

    /// <summary>Two searches have ended in different places, with values that are close but not the same.</summary>
    public bool HasNearEquals { get; private set; }

    /// <summary>The values along every line lay on a parabola.</summary>
    public bool IsQuadratic { get; private set; }

    /// <summary>The function is made of flat pieces, and small enough for cutting planes to be the way down.</summary>
    public bool IsFaceted { get; private set; }

    /// <summary>
    /// The values are too noisy, or come in steps too large, for differences to get close to a minimum.
    /// </summary>
    public bool IsCoarse => Noise > 1e-9 * Relief;

    /// <summary>Why the best minimum may be no true minimum, if there is a reason to think so.</summary>
    public Obstacle Obstacle { get; private set; }

    /// <summary>
    /// What gains near a value are measured against. Under very wide bounds the relief dwarfs everything near
    /// the minimum, and the value itself is the better guide.
    /// </summary>
    public double SizeNear(double value) => Math.Clamp(1e5 * Math.Abs(value), 1e-12 * Relief, Relief);

    /// <summary>A difference that rounding alone can make, however exact the function.</summary>
    public double Rounding(double value) => 1e-13 * SizeNear(value) + 4 * Vec.Epsilon * Math.Abs(value);

    /// <summary>The least gain that is worth calling one.</summary>
    public double Tolerance(double value) => 4 * Noise + 1e-11 * SizeNear(value) + 4 * Vec.Epsilon * Math.Abs(value);

    /// <summary>Whether one value is clearly better than another, and not just the same minimum found again.</summary>
    public bool IsGain(double from, double to) => to < from - 2 * Tolerance(to) - 1e-9 * SizeNear(to);

    /// <summary>
    /// A value this far above its neighbour's is a penalty, and says no more about slopes than a failure.
    /// </summary>
    public double Ceiling(double value) => Math.Min(value + 1e3 * Relief, double.MaxValue);

    /// <summary>
    /// Keeps up with a function that grows by orders of magnitude, as a product of probabilities does.
    /// </summary>
    public void NoteDrop(double from, double to) =>
        (Relief, Noise) = (Math.Max(Relief, from - to), Math.Max(Noise, Vec.Epsilon * Math.Abs(to) / 2));

    public void NoteRelief(double relief) => Relief = relief;

    public void NoteNoise(double noise) => Noise = noise;

    /// <summary>The space has gaps, which part basins whatever the function.</summary>
    public void NoteGaps() => HasBasins = true;

    /// <summary>The shapes of a few lines, and whether a very short one was straight.</summary>
    public void NoteLines(List<Profile> profiles, bool hasFlatPiece)
    {
        IsQuadratic = profiles.TrueForAll(profile => profile.IsParabola);
        IsFaceted = hasFlatPiece;
        IsRugged = profiles.Sum(profile => profile.Waves) >= 2;
        IsNonconvex |= profiles.Exists(profile => profile.BendsDown);
        HasBasins |= profiles.Exists(profile => profile.HasRidge);
    }

    /// <summary>The values at two minima, and halfway between them.</summary>
    public void NoteMidpoint(double one, double middle, double other)
    {
        HasBasins |= IsGain(middle, Math.Max(one, other));
        IsNonconvex |= IsGain(middle, (one + other) / 2);
    }

    /// <summary>The value at which a local search ended, and the lowest at which one had before.</summary>
    public void NoteMinimum(double value, double lowest)
    {
        var gain = (lowest - value) / Relief;
        HasBasins |= IsNonconvex && gain > 1e-3;
        HasNearEquals |= !IsCoarse && Math.Abs(gain) is > 1e-6 and < 0.02;
    }

    /// <summary>What a local search came to rest against, at a value, and the lowest at which one had before.</summary>
    public void NoteObstacle(Obstacle met, double value, double? lowest)
    {
        // A minimum that was only polished is still against whatever stopped it before.
        var isNew = lowest is null || value < lowest - 1e-3 * Relief;
        Obstacle = isNew || met != Obstacle.None && value <= lowest ? met : Obstacle;
    }
}

/// <summary>What a local search came to rest against.</summary>
internal enum Obstacle
{
    None,

    /// <summary>A kink, with too many weights for cutting planes.</summary>
    Kink,

    /// <summary>The edge of a region where the function fails.</summary>
    Cliff,
}
