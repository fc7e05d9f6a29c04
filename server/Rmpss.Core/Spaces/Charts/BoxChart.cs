using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>A box, searched as the unit cube. The paper's map onto a simplex (5.5) would let points leave it.</summary>
internal sealed class BoxChart : SeparableChart
{
    /// <summary>A number that has no logarithm is taken to lie this many times below the box.</summary>
    private const double FarBelow = 1e3;

    /// <summary>Models see a logarithm for each log coordinate. Searches do too, unless a limit needs the number itself.</summary>
    private readonly bool[] isLog,
        isBent;

    private BoxChart(Ranges ranges, Predicate<int> isInLimit)
        : base(ranges.Labels, ranges.Lower, ranges.Upper, ranges.Rules)
    {
        isLog = ranges.IsLog;
        isBent = [.. isLog.Select((log, i) => log && Lower[i] < Upper[i] && !isInLimit(i))];
        Floors = Lower;
        Units = Vec.Minus(Upper, Lower);
        HasFeatures = isLog.Contains(true);
        IsPlain = !HasFeatures;
        var widths = Vec.Of(Units.Length, i => Lower[i] < Upper[i] ? 1 : 0);
        Func<Rng, double, double[]>? draw = isLog.SequenceEqual(isBent)
            ? null
            : (rng, _) => Vec.Of(Units.Length, i => Draw(rng, i));
        Polytope = new(new double[Units.Length], widths, hasTotal: false, [], Vec.Times(0.5, widths), draw: draw);

        double Draw(Rng rng, int i) =>
            isLog[i]
                ? Math.Clamp(CoordinateOf(i, rng.LogUniform(Lower[i], Upper[i])), 0, widths[i])
                : rng.Uniform(0, widths[i]);
    }

    public override Polytope Polytope { get; }

    public override double[] Extents => Vec.Of(Units.Length, i => isLog[i] ? LogSpan(i) : Units[i]);

    /// <summary>The chart of a box with its own limits, given which coordinates are in limits across blocks.</summary>
    public static SeparableChart Of(Box box, Predicate<int> isShared)
    {
        var ranges = Ranges.Of(box);
        var sizes = Vec.Of(box.Count, i => Math.Max(Math.Abs(ranges.Lower[i]), Math.Abs(ranges.Upper[i])));
        var limits = new LimitSet(box.Limits, ranges.Labels, sizes);
        var chart = new BoxChart(ranges, i => isShared(i) || limits.Involves(i));
        return box.Limits.Count > 0 ? new CoupledChart([chart], ranges.Labels, limits) : chart;
    }

    public override double[] Features(double[] outer) =>
        Vec.Of(outer.Length, i => isLog[i] ? LogOf(i, outer[i]) : outer[i]);

    public override double[] PullBack(double[] inner, double[] gradient) =>
        Vec.Of(
            inner.Length,
            i => gradient[i] * (isBent[i] ? LogSpan(i) : Units[i] / (isLog[i] ? Place(i, inner[i]) : 1))
        );

    public override double Place(int index, double inner)
    {
        var (low, high) = (Lower[index], Upper[index]);
        var free =
            isBent[index] && inner > 0 ? Math.Exp(Math.Log(low) + inner * LogSpan(index)) : low + inner * Units[index];
        return (inner >= 1 ? high : Math.Clamp(free, low, high)) + 0.0;
    }

    public override bool MeetsTotalAndLimits(Span<double> point) => true;

    public override string? FaultOf(double[] point) =>
        Labels.Outside("the box", point, i => point[i] < Lower[i] || point[i] > Upper[i]);

    public override double CoordinateOf(int index, double number) =>
        isBent[index]
            ? (LogOf(index, number) - Math.Log(Lower[index])) / LogSpan(index)
            : base.CoordinateOf(index, number);

    public override double UnitAt(int index, double number) => isBent[index] ? number * LogSpan(index) : Units[index];

    public override Start StartNear(double[]? given)
    {
        if (given is null)
        {
            return new(Polytope.Centre);
        }

        var inside = Vec.Clamped(given, Lower, Upper);
        return new(CoordinatesOf(inside), inside, Labels.Outside("the box", given, IsFar));

        bool IsFar(int i) => StartRepair.IsFarOutside(given[i], Lower[i], Upper[i], UnitAt(i, inside[i]));
    }

    private double LogSpan(int index) => Math.Log(Upper[index]) - Math.Log(Lower[index]);

    private double LogOf(int index, double number) => Math.Log(number > 0 ? number : Lower[index] / FarBelow);
}
