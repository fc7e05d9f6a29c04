using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// A chart that places each coordinate by itself, at its floor plus so many units unless a bound is in the way. The
/// user's numbers come first among its coordinates, and after them any shares that go unused.
/// </summary>
internal abstract class AxisChart : Chart
{
    /// <summary>Bounds that cross by no more than this, in coordinates, do so by rounding.</summary>
    private const double Crossing = 1e-13;

    /// <summary>The least value of each of the user's numbers, as they gave it.</summary>
    public abstract double[] Lower { get; }

    /// <summary>The greatest.</summary>
    public abstract double[] Upper { get; }

    /// <summary>Each of the user's numbers when its coordinate is 0.</summary>
    public abstract double[] Floors { get; }

    /// <summary>What each of the user's numbers gains when its coordinate goes from 0 to 1.</summary>
    public abstract double[] Units { get; }

    /// <summary>The weights, if the block is one simplex.</summary>
    public virtual Weights? Weights => null;

    /// <summary>The runs of numbers that share a total.</summary>
    public virtual IReadOnlyList<Pool> Pools => [];

    /// <summary>The totals and the linear limits, in the user's units.</summary>
    public virtual IEnumerable<Row> Sums => [];

    /// <summary>The limits on turnover and gross, in the user's units.</summary>
    public virtual IReadOnlyList<Ball> Balls => [];

    /// <summary>Whether floors, units and <see cref="Weights"/> say all about how a point is placed and judged.</summary>
    public abstract bool IsPlain { get; }

    public override double[] Extents => Vec.Of(Units.Length, i => Units[i] * (Polytope.Upper[i] - Polytope.Lower[i]));

    public override double[] PullBack(double[] inner, double[] gradient) =>
        Vec.Of(inner.Length, i => i < Units.Length ? Units[i] * gradient[i] : 0);

    /// <summary>One of the user's numbers, within its bounds and never -0.</summary>
    public abstract double Place(int index, double inner);

    /// <summary>The user's numbers, within their bounds but otherwise unchecked.</summary>
    public abstract void Place(ReadOnlySpan<double> inner, Span<double> outer);

    /// <inheritdoc cref="Place(ReadOnlySpan{double}, Span{double})"/>
    public double[] Placed(double[] inner)
    {
        var outer = new double[Units.Length];
        Place(inner, outer);
        return outer;
    }

    public override bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer)
    {
        Place(inner, outer);
        return MeetsTotalAndLimits(outer);
    }

    /// <summary>Puts right a total that is off by rounding, and checks the rest.</summary>
    public abstract bool MeetsTotalAndLimits(Span<double> point);

    /// <summary>What makes a point infeasible, or null.</summary>
    public abstract string? FaultOf(double[] point);

    /// <summary>Whether two points differ by more than a user's rounding.</summary>
    public virtual bool AreApart(double[] a, double[] b) =>
        Vec.MaxNorm(Vec.Minus(CoordinatesOf(a), CoordinatesOf(b))) > StartRepair.RoundedNumber;

    /// <summary>The coordinate of one of the user's numbers, within its bounds or not.</summary>
    public virtual double CoordinateOf(int index, double number) =>
        (number - Floors[index]) / (Units[index] > 0 ? Units[index] : 1);

    /// <summary>How fast one of the user's numbers changes with its coordinate, near a value.</summary>
    public virtual double UnitAt(int index, double number) => Units[index];

    public abstract double[] CoordinatesOf(double[] point);

    /// <summary>The polytope's bounds, narrowed to some on the user's numbers. Null if they plainly admit no point.</summary>
    public (double[] Lower, double[] Upper)? BoundsWithin(double[] lower, double[] upper)
    {
        double[] low = [.. Polytope.Lower],
            high = [.. Polytope.Upper];
        for (var i = 0; i < lower.Length; i++)
        {
            var (from, to) = (CoordinateOf(i, lower[i]), CoordinateOf(i, upper[i]));
            if (from > high[i] + Crossing || to < low[i] - Crossing)
            {
                return null;
            }

            (low[i], high[i]) = (Math.Clamp(from, low[i], high[i]), Math.Clamp(to, low[i], high[i]));
        }

        return !Polytope.HasTotal || Vec.Sum(low) <= 1 + Crossing && Vec.Sum(high) >= 1 - Crossing ? (low, high) : null;
    }

    /// <summary>Makes exact the numbers that stand where they were held, which a round trip would change in the last digit.</summary>
    protected void KeepHeld(ReadOnlySpan<double> inner, Span<double> outer)
    {
        for (var k = 0; k < Balls.Count; k++)
        {
            var (costs, held, _) = Balls[k];
            for (var i = 0; i < outer.Length; i++)
            {
                var isHeld = costs[i] > 0 && Math.Abs(inner[i] - CoordinateOf(i, held[i])) <= Polytope.Touching;
                outer[i] = isHeld ? Math.Clamp(held[i], Lower[i], Upper[i]) + 0.0 : outer[i];
            }
        }
    }

    /// <summary>Some rows on the user's numbers as rows on so many coordinates.</summary>
    protected Row[] InCoordinates(IEnumerable<Row> rows, int size) =>
        [
            .. from row in rows
            let offset = Vec.Dot(row.Normal, Floors)
            select new Row(InUnits(row.Normal, size), row.Lower - offset, row.Upper - offset).Normalised(),
        ];

    /// <summary>The same for balls. What the numbers that cannot move have used comes off the radius.</summary>
    protected Ball[] InCoordinates(IEnumerable<Ball> balls, int size) =>
        [
            .. from ball in balls
            let centre = Vec.Of(size, i => i < Units.Length && ball.Costs[i] > 0 ? CoordinateOf(i, ball.Centre[i]) : 0)
            let used = ball.LevelAt(Vec.Of(Units.Length, i => Units[i] > 0 ? ball.Centre[i] : Floors[i]))
            select new Ball(InUnits(ball.Costs, size), centre, ball.Radius - used).Normalised(),
        ];

    /// <summary>The polytope of some constraints, given a point that may not meet them.</summary>
    /// <exception cref="InvalidProblemException">There is no such point.</exception>
    protected static Polytope PolytopeOf(Polytope rough)
    {
        var (point, isEmpty) = Segments.Nearest(rough.Centre, rough.Lower, rough.Upper, rough.Rows, rough.Balls);
        return Interior.Of(
            rough.Lower,
            rough.Upper,
            rough.HasTotal,
            [.. rough.Limits.Where(limit => Vec.MaxNorm(limit.Normal) > 0)],
            [.. rough.Balls.Where(ball => Vec.MaxNorm(ball.Costs) > 0)],
            point ?? throw (isEmpty ? Refusals.Unexplained() : Refusals.TooParallel())
        );
    }

    private double[] InUnits(double[] coefficients, int size) =>
        Vec.Of(size, i => i < Units.Length ? coefficients[i] * Units[i] : 0);
}

/// <summary>A simplex among a chart's numbers.</summary>
/// <param name="Weights">Its total and prices.</param>
/// <param name="First">The index of its first weight.</param>
/// <param name="Unused">The coordinate of the share that goes unused, if the total allows one.</param>
internal sealed record Pool(Weights Weights, int First, int? Unused)
{
    public IEnumerable<int> Members => Enumerable.Range(First, Weights.Count);

    public Range Range => First..(First + Weights.Count);
}
