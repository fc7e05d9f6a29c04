using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>A box, searched as the unit cube. The paper's map onto a simplex (5.5) would let points leave it.</summary>
internal sealed class BoxChart : AxisChart
{
    private readonly double[] lower,
        upper;

    public BoxChart(Box box)
    {
        (Labels, lower, upper) = Read(box);
        Units = Vec.Minus(upper, lower);
        var widths = Vec.Of(box.Count, i => lower[i] < upper[i] ? 1 : 0);
        Polytope = new(new double[box.Count], widths, hasTotal: false, [], Vec.Times(0.5, widths));
    }

    public override Polytope Polytope { get; }

    public override Labels Labels { get; }

    public override double[] Floors => lower;

    public override double[] Units { get; }

    /// <summary>A box's bounds, checked. They may be infinite, but a chart needs finite ones.</summary>
    public static (Labels Labels, double[] Lower, double[] Upper) Read(Box box)
    {
        Require.That(box.Count >= 1, $"A box needs at least one coordinate.");
        var labels = new Labels(box.Count, "coordinate");
        var (lower, upper) = (
            labels.Expand([.. box.Lower], "lower", null),
            labels.Expand([.. box.Upper], "upper", null)
        );
        labels.CheckOrder(lower, upper);
        labels.Check(lower, "lower", "below infinity", bound => bound < double.PositiveInfinity);
        labels.Check(upper, "upper", "above -infinity", bound => bound > double.NegativeInfinity);
        return (labels, lower, upper);
    }

    public override double Place(int index, double inner) =>
        (inner >= 1 ? upper[index] : Math.Clamp(lower[index] + inner * Units[index], lower[index], upper[index])) + 0.0;

    public override void Place(ReadOnlySpan<double> inner, Span<double> outer)
    {
        for (var i = 0; i < outer.Length; i++)
        {
            outer[i] = Place(i, inner[i]);
        }
    }

    public override bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer)
    {
        Place(inner, outer);
        return true;
    }

    public override Start StartNear(double[]? given)
    {
        if (given is null)
        {
            return new(Polytope.Centre);
        }

        var inside = Vec.Of(given.Length, i => Math.Clamp(given[i], lower[i], upper[i]));
        var far = Enumerable
            .Range(0, given.Length)
            .FirstOrDefault(i => StartRepair.IsFarOutside(given[i], lower[i], upper[i], upper[i] - lower[i]), -1);
        return new(
            Vec.Of(given.Length, i => lower[i] < upper[i] ? (inside[i] - lower[i]) / (upper[i] - lower[i]) : 0),
            inside,
            far < 0 ? null : $"{Labels[far]}, {Text.Number(given[far])}, lies outside the box"
        );
    }
}
