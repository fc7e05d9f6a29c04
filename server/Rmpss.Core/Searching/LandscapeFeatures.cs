using Rmpss.Numerics;

namespace Rmpss.Searching;

/// <summary>
/// The features of the function's landscape, as far as the search has learned them. Every tolerance on values comes from
/// their range and their noise, so none depends on the function's units. Shares are of that range, unless stated.
/// </summary>
internal sealed class LandscapeFeatures
{
    /// <summary>A difference has the errors of two values, and each may be twice the typical one.</summary>
    public const double Margin = 4;

    /// <summary>Differences err by √(noise / range): these leave 4 digits, and 2. Single precision is coarse.</summary>
    private const double CoarseShare = 1e-9,
        BlurredShare = 1e-5;

    /// <summary>The size near a value f is MostSizePerValue · |f|, within LeastSize and 1 ranges. Tuned.</summary>
    private const double MostSizePerValue = 1e5,
        LeastSize = 1e-12;

    /// <summary>
    /// Shares of the size, each well clear of the last: the rounding of a long sum, a gain that counts, and a gain that
    /// is more than the polishing of one minimum.
    /// </summary>
    private const double RoundingShare = 1e-13,
        ToleranceShare = 1e-11,
        GainShare = 1e-9;

    /// <summary>The range comes from a few samples, so true values may exceed it, but seldom by this factor.</summary>
    private const double PenaltyRanges = 1e3;

    /// <summary>One inflection is a mere shoulder. Two make a ripple.</summary>
    private const int RuggedInflections = 2;

    /// <summary>A minimum that is deeper by this share is another one, and no polishing of the last. Tuned.</summary>
    private const double OtherBasin = 1e-3;

    /// <summary>Depths that differ by between these shares are near equals. Tuned on a fit to hurricane data.</summary>
    private const double SameDepth = 1e-6,
        NearDepth = 0.02;

    /// <summary>From a start that is all but the best, progress counts as this share of the size.</summary>
    private const double LeastProgress = 1e-4;

    /// <summary>Minima whose values differ by less than this share of the progress are one, and share a proof.</summary>
    private const double PolishShare = 1e-5;

    public double StartValue { get; set; } = double.PositiveInfinity;

    /// <summary>A descent may end once what is left to gain is under this share of what it has gained.</summary>
    public double ShareLeft { get; init; }

    /// <summary>How much the values vary across the region.</summary>
    public double ValueRange { get; set; }

    /// <summary>How much of a value is rounding or chance, near the latest point where that was measured.</summary>
    public double Noise { get; set; }

    /// <summary>A difference that the noise may well make.</summary>
    public double NoiseBand => Margin * Noise;

    /// <summary>Lines through the region cross several valleys.</summary>
    public bool IsRugged { get; private set; }

    public bool IsNonconvex { get; private set; }

    /// <summary>A ridge has been seen between two lower points, or a deeper minimum after another, or a gap.</summary>
    public bool HasBasins { get; set; }

    /// <summary>Steps and noise also look rugged, and are no sign of basins.</summary>
    public bool MayHaveBasins => HasBasins || IsRugged && !IsCoarse;

    /// <summary>Two searches have ended in different places, with values that are close but not the same.</summary>
    public bool HasNearEquals { get; private set; }

    /// <summary>The values along every line lay on a parabola.</summary>
    public bool IsQuadratic { get; private set; }

    /// <summary>A very short line was straight, and the region is small enough for cutting planes.</summary>
    public bool IsPiecewiseLinear { get; set; }

    /// <summary>Noise or steps in the values keep differences from getting close to a minimum.</summary>
    public bool IsCoarse => Noise > CoarseShare * ValueRange;

    /// <summary>They are so coarse that differences cannot even show a kink.</summary>
    public bool IsBlurred => Noise > BlurredShare * ValueRange;

    /// <summary>What reaching a value has gained. A penalty can make the range far larger than any gain.</summary>
    public double Progress(double value) => Math.Clamp(StartValue - value, LeastProgress * SizeNear(value), ValueRange);

    /// <summary>What may be left to gain, by <see cref="ShareLeft"/>.</summary>
    public double Enough(double value) => ShareLeft * Math.Clamp(StartValue - value, 0, ValueRange);

    /// <summary>What polishing a minimum may still gain.</summary>
    public double Polish(double value) => PolishShare * Progress(value) + Tolerance(value);

    /// <summary>What gains are measured against. Under very wide bounds the range dwarfs all near the minimum.</summary>
    public double SizeNear(double f) => Math.Clamp(MostSizePerValue * Math.Abs(f), LeastSize * ValueRange, ValueRange);

    /// <summary>A difference that rounding alone can make, however exact the function.</summary>
    public double Rounding(double f) => RoundingShare * SizeNear(f) + Margin * Vec.Epsilon * Math.Abs(f);

    /// <summary>The least gain that is worth calling one.</summary>
    public double Tolerance(double f) => NoiseBand + ToleranceShare * SizeNear(f) + Margin * Vec.Epsilon * Math.Abs(f);

    /// <summary>Whether one value is clearly better than another, and not just the same minimum found again.</summary>
    public bool IsGain(double from, double to) => to < from - LeastGain(to);

    public double LeastGain(double value) => 2 * Tolerance(value) + GainShare * SizeNear(value);

    /// <summary>Above this, a neighbour's value is a penalty, and says no more about slopes than a failure.</summary>
    public double Ceiling(double value) => Math.Min(value + PenaltyRanges * ValueRange, double.MaxValue);

    /// <summary>Keeps up with a function that grows by orders of magnitude, as a product does.</summary>
    public void NoteDrop(double from, double to)
    {
        ValueRange = Math.Max(ValueRange, from - to);
        Noise = Math.Max(Noise, Vec.Epsilon * Math.Abs(to) / 2);
    }

    public void NoteLines(List<LineProfile> profiles)
    {
        IsQuadratic = profiles.TrueForAll(profile => profile.IsParabola);
        IsRugged = profiles.Sum(profile => profile.Inflections) >= RuggedInflections;
        IsNonconvex |= profiles.Exists(profile => profile.BendsDown);
        HasBasins |= profiles.Exists(profile => profile.HasRidge);
    }

    /// <summary>The hill-valley test: the values at two minima, and halfway between them.</summary>
    public void NoteMidpoint(double one, double middle, double other)
    {
        HasBasins |= IsGain(middle, Math.Max(one, other));
        IsNonconvex |= IsGain(middle, (one + other) / 2);
    }

    /// <summary>The value at which a local search ended, and the lowest at which one had before.</summary>
    public void NoteMinimum(double value, double lowest)
    {
        var gain = (lowest - value) / ValueRange;
        HasBasins |= IsNonconvex && gain > OtherBasin;
        HasNearEquals |= !IsCoarse && Math.Abs(gain) is > SameDepth and < NearDepth;
    }
}
