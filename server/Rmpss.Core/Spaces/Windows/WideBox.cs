using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Windows;

/// <summary>A box with some wide ranges. Its coordinates may be in different units, so each has a scale of its own.</summary>
internal sealed class WideBox : WideBlock
{
    /// <summary>
    /// Sizes within this factor of a larger one share its scale. They may differ by chance, and a window that followed
    /// them would stretch a round bowl.
    /// </summary>
    private const double Kin = 1e3;

    private readonly Box box;
    private readonly double[] steps;

    private WideBox(Box box, Ranges ranges)
        : base(ranges.Labels, ranges.Lower, ranges.Upper)
    {
        this.box = box;
        steps = ranges.Rules.Steps;

        // A log scale resolves its whole range.
        Spans = Vec.Of(box.Count, i => ranges.IsLog[i] ? 1 : Upper[i] - Lower[i]);
        Guess = [.. Lower.Zip(Upper, (low, high) => Math.Max(-low, high) < Immense ? (low + high) / 2 : 0)];
        Unbounded = Array.FindIndex(Spans, double.IsInfinity) is >= 0 and var open
            ? $"{Labels[open]} runs from {Text.Number(Lower[open])} to {Text.Number(Upper[open])}"
            : null;
    }

    /// <summary>As far as the widest spelling of "no bound".</summary>
    public override double Horizon => 1e30;

    /// <summary>Enough for a start of 1 and any usual unit.</summary>
    public override double Sight => 1e12;

    public static WideBox? Of(Box box) =>
        new WideBox(box, Ranges.Of(box)) is var wide && wide.Spans.Max() >= Wide ? wide : null;

    public override double[] ScalesAt(double[] point)
    {
        var sizes = Array.ConvertAll(Clamped(point), Math.Abs);
        var wide = Enumerable.Range(0, sizes.Length).Where(i => Spans[i] >= Wide).ToList();

        // Zero has no size. It counts as 1, unless all the others are larger, or all are smaller.
        var known = wide.Select(i => sizes[i]).Where(size => size > 0).DefaultIfEmpty(1).ToList();
        var blank = Math.Clamp(1, known.Min(), known.Max());
        sizes = Vec.Of(sizes.Length, i => Math.Max(sizes[i] > 0 ? sizes[i] : blank, FewestLots * steps[i]));

        var scale = double.PositiveInfinity;
        var scales = Vec.Filled(sizes.Length, scale);
        foreach (var i in wide.OrderByDescending(i => sizes[i]))
        {
            scale = sizes[i] < scale / Kin ? sizes[i] : scale;
            scales[i] = scale;
        }

        return scales;
    }

    public override Block Within(double[] radii)
    {
        var (lower, upper) = BoundsWithin(radii);
        return box with { Lower = lower, Upper = upper };
    }
}
