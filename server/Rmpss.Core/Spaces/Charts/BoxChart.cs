using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// A box without its limits, searched as the unit cube. The paper's map onto a simplex (5.5) would let points leave it.
/// </summary>
internal sealed class BoxChart : AxisChart
{
    /// <summary>A number that has no logarithm is taken to lie this many times below the box.</summary>
    private const double FarBelow = 1e3;

    /// <summary>Models see a logarithm for each log coordinate. Searches do too, unless a limit needs the number itself.</summary>
    private readonly bool[] isLog,
        isBent;

    /// <param name="box">The box.</param>
    /// <param name="isInLimit">Whether a coordinate is in a limit.</param>
    public BoxChart(Box box, Predicate<int> isInLimit)
    {
        (Labels, Lower, Upper, isLog) = Read(box);
        isBent = [.. isLog.Select((log, i) => log && Lower[i] < Upper[i] && !isInLimit(i))];
        Units = Vec.Minus(Upper, Lower);
        var widths = Vec.Of(box.Count, i => Lower[i] < Upper[i] ? 1 : 0);
        Polytope = new(new double[box.Count], widths, hasTotal: false, [], Vec.Times(0.5, widths));
        if (!isLog.SequenceEqual(isBent))
        {
            Polytope.Draw = (rng, _) =>
                Vec.Of(
                    box.Count,
                    i =>
                        isLog[i]
                            ? Math.Clamp(CoordinateOf(i, rng.LogUniform(Lower[i], Upper[i])), 0, widths[i])
                            : rng.Uniform(0, widths[i])
                );
        }
    }

    public override Polytope Polytope { get; }

    public override Labels Labels { get; }

    public override double[] Lower { get; }

    public override double[] Upper { get; }

    public override double[] Floors => Lower;

    public override double[] Units { get; }

    public override bool IsPlain => !HasFeatures;

    public override bool HasFeatures => isLog.Contains(true);

    public override double[] Extents => Vec.Of(Units.Length, i => isLog[i] ? LogSpan(i) : Units[i]);

    /// <summary>A box's bounds, checked. They may be infinite, but a chart needs finite ones.</summary>
    public static (Labels Labels, double[] Lower, double[] Upper, bool[] IsLog) Read(Box box)
    {
        Require.That(box.Count >= 1, $"A box needs at least one coordinate.");
        Require.That(
            (box.Names?.Count ?? box.Count) == box.Count,
            $"A box has {Text.Count(box.Count, "coordinate")}, but {Text.Count(box.Names?.Count ?? 0, "name")}."
        );
        Require.Distinct(box.Names ?? [], "coordinate");
        var labels = new Labels(box.Count, "coordinate", box.Names);
        var (lower, upper) = (
            labels.Expand([.. box.Lower], "lower", null),
            labels.Expand([.. box.Upper], "upper", null)
        );
        labels.CheckOrder(lower, upper);
        labels.Check(lower, "lower", "below infinity", bound => bound < double.PositiveInfinity);
        labels.Check(upper, "upper", "above -infinity", bound => bound > double.NegativeInfinity);

        double[] flags = [.. box.Log.Select(log => log ? 1.0 : 0)];
        var isLog = Array.ConvertAll(
            labels.Expand(flags.Length <= 1 ? (PerWeight)flags.Sum() : flags, "log", null),
            flag => flag > 0
        );
        foreach (var i in Enumerable.Range(0, box.Count).Where(i => isLog[i]))
        {
            Require.That(
                lower[i] > 0 && double.IsFinite(upper[i]),
                $"On a log scale, {labels[i]} needs positive, finite bounds, not {lower[i]} to {upper[i]}."
            );
        }

        return (labels, lower, upper, isLog);
    }

    public override double[] Features(double[] outer) =>
        Vec.Of(outer.Length, i => isLog[i] ? LogOf(i, outer[i]) : outer[i]);

    public override double[] PullBack(double[] inner, double[] gradient) =>
        Vec.Of(
            inner.Length,
            i =>
                gradient[i]
                * (
                    isBent[i] ? LogSpan(i)
                    : isLog[i] ? Units[i] / Place(i, inner[i])
                    : Units[i]
                )
        );

    public override double Place(int index, double inner)
    {
        var (low, high) = (Lower[index], Upper[index]);
        var free =
            isBent[index] && inner > 0 ? Math.Exp(Math.Log(low) + inner * LogSpan(index)) : low + inner * Units[index];
        return (inner >= 1 ? high : Math.Clamp(free, low, high)) + 0.0;
    }

    public override void Place(ReadOnlySpan<double> inner, Span<double> outer)
    {
        for (var i = 0; i < outer.Length; i++)
        {
            outer[i] = Place(i, inner[i]);
        }
    }

    public override bool MeetsTotalAndLimits(Span<double> point) => true;

    public override string? FaultOf(double[] point) => Outside(point, i => point[i] < Lower[i] || point[i] > Upper[i]);

    public override double CoordinateOf(int index, double number) =>
        isBent[index]
            ? (LogOf(index, number) - Math.Log(Lower[index])) / LogSpan(index)
            : base.CoordinateOf(index, number);

    public override double UnitAt(int index, double number) => isBent[index] ? number * LogSpan(index) : Units[index];

    public override double[] CoordinatesOf(double[] point) => Vec.Of(point.Length, i => CoordinateOf(i, point[i]));

    public override Start StartNear(double[]? given)
    {
        if (given is null)
        {
            return new(Polytope.Centre);
        }

        var inside = Vec.Of(given.Length, i => Math.Clamp(given[i], Lower[i], Upper[i]));
        return new(
            CoordinatesOf(inside),
            inside,
            Outside(given, i => StartRepair.IsFarOutside(given[i], Lower[i], Upper[i], UnitAt(i, inside[i])))
        );
    }

    private double LogSpan(int index) => Math.Log(Upper[index]) - Math.Log(Lower[index]);

    private double LogOf(int index, double number) => Math.Log(number > 0 ? number : Lower[index] / FarBelow);

    private string? Outside(double[] point, Func<int, bool> isOutside) =>
        Enumerable
            .Range(0, point.Length)
            .Where(isOutside)
            .Select(i => $"{Labels[i]}, {Text.Number(point[i])}, lies outside the box")
            .FirstOrDefault();
}
