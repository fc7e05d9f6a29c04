using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// A chart that maps each coordinate z by itself: x = clamp(floor + unit · z, lower, upper), but for a log scale. The
/// user's numbers come first among its coordinates, and after them the slack of each total that need not be used.
/// </summary>
internal abstract class SeparableChart(Labels labels, double[] lower, double[] upper, DiscreteRules rules)
    : Chart(labels)
{
    /// <summary>Bounds that cross by no more than this, in coordinates, do so by rounding.</summary>
    private const double Crossing = 1e-13;

    /// <summary>Projections move a coordinate by some tens of last digits. The finest difference is twice as long.</summary>
    private const double Untraded = 5e-14;

    /// <summary>By index, the start's coordinates that a round trip would change, and the user's own numbers.</summary>
    private readonly Dictionary<int, (double Inner, double Exact)> kept = [];

    public double[] Lower => lower;

    public double[] Upper => upper;

    /// <summary>The rules that this chart relaxes.</summary>
    public DiscreteRules Rules => rules;

    public double[] Floors { get; protected init; } = [];

    public double[] Units { get; protected init; } = [];

    /// <summary>The weights, if the block is one simplex.</summary>
    public virtual Weights? Weights => null;

    public IReadOnlyList<SimplexPart> Simplexes { get; protected init; } = [];

    /// <summary>The totals and the linear limits, in the user's units.</summary>
    public IEnumerable<Row> Sums { get; protected init; } = [];

    /// <summary>The limits on turnover and gross, in the user's units.</summary>
    public IReadOnlyList<L1Ball> Balls { get; protected init; } = [];

    /// <summary>Whether floors, units and <see cref="Weights"/> say all about how a point is placed and judged.</summary>
    public bool IsPlain { get; protected init; }

    /// <summary>The largest size that each number can have.</summary>
    public double[] Sizes =>
        Vec.Of(Units.Length, i => Math.Max(Math.Abs(Floors[i]), Math.Abs(Math.Min(Floors[i] + Units[i], upper[i]))));

    public override double[] Extents => Vec.Of(Units.Length, i => Units[i] * (Polytope.Upper[i] - Polytope.Lower[i]));

    public override double[] PullBack(double[] inner, double[] gradient) => InUnits(gradient, inner.Length);

    /// <summary>One of the user's numbers, within its bounds and never -0.</summary>
    public abstract double Place(int index, double inner);

    /// <summary>The same, but the user's own number where the coordinate is still that of a kept start.</summary>
    public double PlaceOrKeep(int index, double inner) =>
        kept.TryGetValue(index, out var own) && own.Inner == inner ? own.Exact : Place(index, inner);

    /// <summary>From now on, a number that has not left this start is exact, so that no fee is paid on its rounding.</summary>
    public void Keep(double[] inner, double[] exact)
    {
        foreach (var (i, number) in exact.Index())
        {
            if (Place(i, inner[i]) != number && Math.Abs(inner[i] - CoordinateOf(i, number)) <= Untraded)
            {
                kept[i] = (inner[i], number + 0.0);
            }
        }
    }

    /// <summary>The user's numbers, within their bounds but otherwise unchecked.</summary>
    public virtual void Place(ReadOnlySpan<double> inner, Span<double> outer)
    {
        for (var i = 0; i < outer.Length; i++)
        {
            outer[i] = Place(i, inner[i]);
        }

        KeepHeld(inner, outer);
    }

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

    public override double[]? Admit(double[] given) => FaultOf(given) is null ? given : null;

    /// <summary>Puts right a total that is off by rounding, and checks the rest.</summary>
    public abstract bool MeetsTotalAndLimits(Span<double> point);

    /// <summary>What makes a point infeasible, or null.</summary>
    public abstract string? FaultOf(double[] point);

    /// <summary>Whether two points differ by more than a user's rounding.</summary>
    public virtual bool AreApart(double[] a, double[] b) =>
        Vec.MaxNorm(Vec.Minus(CoordinatesOf(a), CoordinatesOf(b))) > StartRepair.RoundedNumber;

    /// <summary>The inverse map, z(x), within the bounds or not.</summary>
    public virtual double CoordinateOf(int index, double number) =>
        (number - Floors[index]) / (Units[index] > 0 ? Units[index] : 1);

    /// <summary>The derivative dx/dz at a value of x.</summary>
    public virtual double UnitAt(int index, double number) => Units[index];

    public virtual double[] CoordinatesOf(double[] point) => Vec.Of(point.Length, i => CoordinateOf(i, point[i]));

    /// <summary>The polytope's bounds, narrowed to some on the user's numbers. Null if they plainly admit no point.</summary>
    public (double[] Lower, double[] Upper)? BoundsWithin(double[] least, double[] most)
    {
        double[] low = [.. Polytope.Lower],
            high = [.. Polytope.Upper];
        for (var i = 0; i < least.Length; i++)
        {
            var (from, to) = (CoordinateOf(i, least[i]), CoordinateOf(i, most[i]));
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
        foreach (var (i, own) in kept)
        {
            outer[i] = inner[i] == own.Inner ? own.Exact : outer[i];
        }

        for (var k = 0; k < Balls.Count; k++)
        {
            var (costs, held, _) = Balls[k];
            for (var i = 0; i < outer.Length; i++)
            {
                var isHeld = costs[i] > 0 && Math.Abs(inner[i] - CoordinateOf(i, held[i])) <= Untraded;
                outer[i] = isHeld ? Math.Clamp(held[i], lower[i], upper[i]) + 0.0 : outer[i];
            }
        }
    }

    /// <summary>A row on the user's numbers as a row on so many coordinates.</summary>
    protected Row InCoordinates(Row row, int size)
    {
        var offset = Vec.Dot(row.Normal, Floors);
        return Row.Normalised(InUnits(row.Normal, size), row.Lower - offset, row.Upper - offset);
    }

    /// <summary>The same for a ball. What the numbers that cannot move have used comes off the radius.</summary>
    protected L1Ball InCoordinates(L1Ball ball, int size)
    {
        var centre = Vec.Of(size, i => i < Units.Length && ball.Costs[i] > 0 ? CoordinateOf(i, ball.Centre[i]) : 0);
        var used = ball.LevelAt(Vec.Of(Units.Length, i => Units[i] > 0 ? ball.Centre[i] : Floors[i]));
        return new L1Ball(InUnits(ball.Costs, size), centre, ball.Radius - used).Normalised();
    }

    /// <summary>Phase one: the feasible point nearest to a centre that may break the constraints.</summary>
    /// <exception cref="InvalidProblemException">There is no such point.</exception>
    protected static double[] FeasiblePoint(Polytope rough)
    {
        var (point, isEmpty) = SplitVariables.Nearest(rough.Centre, rough.Lower, rough.Upper, rough.Rows, rough.Balls);
        return point ?? throw (isEmpty ? Require.Unexplained() : Require.TooParallel());
    }

    private double[] InUnits(double[] coefficients, int size) =>
        Vec.Of(size, i => i < Units.Length ? coefficients[i] * Units[i] : 0);
}

/// <summary>A simplex among a chart's numbers from First on. Slack is the coordinate of what goes unused.</summary>
internal sealed record SimplexPart(Weights Weights, int First, int? Slack)
{
    public IEnumerable<int> Members => Enumerable.Range(First, Weights.Count);

    public Range Range => First..(First + Weights.Count);
}
