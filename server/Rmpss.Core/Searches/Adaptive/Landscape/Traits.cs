using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Landscape;

/// <summary>
/// All that the search has learned about the function. Others report what they saw, through the Note methods, and
/// this class alone draws the conclusions. Every tolerance on values comes from the relief and the noise, so none
/// depends on the function's units.
/// </summary>
internal sealed class Traits
{
    /// <summary>A difference has the errors of two values, and each may be twice the typical one.</summary>
    public const double Margin = 4;

    /// <summary>
    /// Noise of this share of the relief leaves differences about four digits. Single precision is coarser.
    /// </summary>
    private const double CoarseShare = 1e-9;

    /// <summary>Noise of this share leaves them about two.</summary>
    private const double BlurredShare = 1e-5;

    /// <summary>
    /// A size is at most this many times the value, and at least this share of the relief, so that a minimum of 0 still
    /// has one. Tuned.
    /// </summary>
    private const double MostSizePerValue = 1e5,
        LeastSize = 1e-12;

    /// <summary>
    /// Shares of the size, each well clear of the last: the rounding of a long sum, a gain that counts, and a gain that
    /// is more than the polishing of one minimum.
    /// </summary>
    private const double RoundingShare = 1e-13,
        ToleranceShare = 1e-11,
        GainShare = 1e-9;

    /// <summary>The relief comes from a few samples, so true values may exceed it, but seldom by this factor.</summary>
    private const double PenaltyReliefs = 1e3;

    /// <summary>One change of bend is a mere shoulder. Two make a ripple.</summary>
    private const int RuggedWaves = 2;

    /// <summary>
    /// A minimum that is deeper by this share of the relief is another one, and no polishing of the last. Tuned.
    /// </summary>
    private const double OtherBasin = 1e-3;

    /// <summary>
    /// Minima whose depths differ by between these shares of the relief are near equals. Tuned on a fit to hurricane
    /// data.
    /// </summary>
    private const double SameDepth = 1e-6,
        NearDepth = 0.02;

    /// <summary>From a start that is all but the best, progress counts as this share of the size.</summary>
    private const double LeastProgress = 1e-4;

    /// <summary>Minima whose values differ by less than this share of the progress are one, and share a proof.</summary>
    private const double PolishShare = 1e-5;

    private double first = double.PositiveInfinity;

    /// <summary>How much the values vary across the region.</summary>
    public double Relief { get; private set; }

    /// <summary>How much of a value is rounding or chance, near the latest point where that was measured.</summary>
    public double Noise { get; private set; }

    /// <summary>A difference that the noise may well make.</summary>
    public double NoiseBand => Margin * Noise;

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
    public bool IsCoarse => Noise > CoarseShare * Relief;

    /// <summary>They are so coarse that differences cannot even show a kink.</summary>
    public bool IsBlurred => Noise > BlurredShare * Relief;

    /// <summary>What reaching a value has gained. A penalty can make the relief far larger than any gain.</summary>
    public double Progress(double value) => Math.Clamp(first - value, LeastProgress * SizeNear(value), Relief);

    /// <summary>What polishing a minimum may still gain.</summary>
    public double Polish(double value) => PolishShare * Progress(value) + Tolerance(value);

    /// <summary>
    /// What gains near a value are measured against. Under very wide bounds the relief dwarfs everything near
    /// the minimum, and the value itself is the better guide.
    /// </summary>
    public double SizeNear(double value) => Math.Clamp(MostSizePerValue * Math.Abs(value), LeastSize * Relief, Relief);

    /// <summary>A difference that rounding alone can make, however exact the function.</summary>
    public double Rounding(double value) => RoundingShare * SizeNear(value) + Margin * Vec.Epsilon * Math.Abs(value);

    /// <summary>The least gain that is worth calling one.</summary>
    public double Tolerance(double value) =>
        NoiseBand + ToleranceShare * SizeNear(value) + Margin * Vec.Epsilon * Math.Abs(value);

    /// <summary>Whether one value is clearly better than another, and not just the same minimum found again.</summary>
    public bool IsGain(double from, double to) => to < from - LeastGain(to);

    public double LeastGain(double value) => 2 * Tolerance(value) + GainShare * SizeNear(value);

    /// <summary>
    /// A value this far above its neighbour's is a penalty, and says no more about slopes than a failure.
    /// </summary>
    public double Ceiling(double value) => Math.Min(value + PenaltyReliefs * Relief, double.MaxValue);

    /// <summary>
    /// Keeps up with a function that grows by orders of magnitude, as a product of probabilities does.
    /// </summary>
    public void NoteDrop(double from, double to) =>
        (Relief, Noise) = (Math.Max(Relief, from - to), Math.Max(Noise, Vec.Epsilon * Math.Abs(to) / 2));

    public void NoteStart(double value) => first = value;

    public void NoteRelief(double relief) => Relief = relief;

    public void NoteNoise(double noise) => Noise = noise;

    /// <summary>The space has gaps, which part basins whatever the function.</summary>
    public void NoteGaps() => HasBasins = true;

    /// <summary>The shapes of a few lines, and whether a very short one was straight.</summary>
    public void NoteLines(List<Profile> profiles, bool hasFlatPiece)
    {
        IsQuadratic = profiles.TrueForAll(profile => profile.IsParabola);
        IsFaceted = hasFlatPiece;
        IsRugged = profiles.Sum(profile => profile.Waves) >= RuggedWaves;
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
        HasBasins |= IsNonconvex && gain > OtherBasin;
        HasNearEquals |= !IsCoarse && Math.Abs(gain) is > SameDepth and < NearDepth;
    }
}
