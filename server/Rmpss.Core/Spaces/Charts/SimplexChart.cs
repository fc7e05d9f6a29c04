using System.Numerics;
using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// Weights, searched as shares of what their lower bounds leave of the total (section 4.2 of the paper),
/// with one more share for what goes unused (4.1). On the unit simplex the map changes no bit.
/// </summary>
internal sealed class SimplexChart : AxisChart
{
    /// <summary>A share that is this much of its cap has reached it, but for rounding.</summary>
    private const double AtCap = 1 - 2e-15;

    private readonly Weights weights;

    /// <summary>weight = floor + unit * share, until the share reaches its cap.</summary>
    private readonly double[] floors,
        units,
        caps;

    public SimplexChart(Weights weights)
    {
        this.weights = weights;
        var feasibility = new Feasibility(weights);
        floors = feasibility.Floors(out _);
        var spare = weights.Total - Vec.Dot(weights.Prices, floors);
        if (weights.AtMost)
        {
            // A total far beyond what the caps allow would squeeze the whole space into a few bits.
            spare = Math.Min(spare, Vec.Dot(weights.Prices, Vec.Minus(weights.Upper, floors)));
        }

        Require.That(double.IsFinite(spare), $"The bounds are too large to add up. Tighten them, or change the units.");
        var size = weights.Count + (weights.AtMost ? 1 : 0);
        if (spare <= 1e-13 * weights.ScaleOf(floors))
        {
            (units, caps) = (new double[weights.Count], Vec.Filled(weights.Count, double.PositiveInfinity));
            Polytope = new(new double[size], new double[size], hasTotal: false, [], new double[size]);
            if (Balls.Count > 0 && !TryPlace(Polytope.Centre, new double[weights.Count]))
            {
                throw Refusals.Unexplained();
            }

            return;
        }

        units = Vec.Of(weights.Count, i => spare / weights.Prices[i]);
        caps = Vec.Of(weights.Count, i => (weights.Upper[i] - floors[i]) / units[i]);
        var upper = Vec.Of(size, i => i < weights.Count && caps[i] < 1 - 1e-15 ? caps[i] : 1);
        var limits = Array.FindAll(InCoordinates(weights.Limits.Rows, size), limit => Vec.MaxNorm(limit.Normal) > 0);
        if (limits.Length + Balls.Count == 0 && upper.Min() == 1)
        {
            Polytope = Polytope.UnitSimplex(size);
            return;
        }

        // So far, the point is known to meet all but the balls.
        var point = WaterFilling.Project(CoordinatesOf(feasibility.Point), new double[size], Slackened(upper));
        Polytope =
            Balls.Count == 0
                ? Interior.Of(new double[size], upper, hasTotal: true, limits, [], point)
                : PolytopeOf(
                    new(new double[size], upper, hasTotal: true, InCoordinates(weights.Limits.Rows, size), point)
                    {
                        Balls = InCoordinates(Balls, size),
                    }
                );
    }

    public override Polytope Polytope { get; }

    public override Labels Labels => weights.Labels;

    public override double[] Floors => floors;

    public override double[] Units => units;

    public override double[] Lower => weights.Lower;

    public override double[] Upper => weights.Upper;

    public override Weights Weights => weights;

    public override IReadOnlyList<Pool> Pools => [new(weights, 0, weights.AtMost ? weights.Count : null)];

    public override IEnumerable<Row> Sums =>
        weights.Limits.Rows.Prepend(
            new(weights.Prices, weights.AtMost ? double.NegativeInfinity : weights.Total, weights.Total)
        );

    public override IReadOnlyList<Ball> Balls => weights.Limits.Balls;

    public override bool IsPlain => Balls.Count == 0;

    public override double Place(int index, double inner)
    {
        var upper = weights.Upper[index];
        var free = floors[index] + units[index] * inner;
        return (inner >= caps[index] * AtCap ? upper : Math.Clamp(free, weights.Lower[index], upper)) + 0.0;
    }

    public override void Place(ReadOnlySpan<double> inner, Span<double> outer)
    {
        var i = 0;
        for (; i <= outer.Length - Lanes.Count; i += Lanes.Count)
        {
            var (share, upper) = (Lanes.At(inner, i), Lanes.At(weights.Upper, i));
            var free = Lanes.Clamp(Lanes.At(floors, i) + Lanes.At(units, i) * share, Lanes.At(weights.Lower, i), upper);
            var isAtCap = Vector.GreaterThanOrEqual(share, Lanes.At(caps, i) * AtCap);
            Lanes.Put(outer, i, Vector.ConditionalSelect(isAtCap, upper, free) + Vector<double>.Zero);
        }

        for (; i < outer.Length; i++)
        {
            outer[i] = Place(i, inner[i]);
        }

        KeepHeld(inner, outer);
    }

    public override bool MeetsTotalAndLimits(Span<double> point) =>
        MeetTotal(point) && weights.BrokenLimit(point) is null;

    public override string? FaultOf(double[] point) => weights.FaultOf(point);

    public override bool AreApart(double[] a, double[] b) => weights.AreApart(a, b);

    public override Start StartNear(double[]? given)
    {
        if (given is null || Polytope.Freedom == 0 && weights.FaultOf(given) is null)
        {
            return new(Polytope.Centre, given);
        }

        if (weights.FaultOf(given) is null)
        {
            var shares = CoordinatesOf(given);
            return new(Polytope.Contains(shares, StartRepair.Inside) ? shares : Polytope.Project(shares), given);
        }

        var inner =
            Polytope.Freedom == 0
                ? Polytope.Centre
                : Polytope.Project(
                    Array.ConvertAll(CoordinatesOf(weights.Rescaled(given)), share => Math.Clamp(share, -1e3, 1e3))
                );
        return new(inner, null, weights.Complaint(given, Placed(inner)));
    }

    public override double[]? Admit(double[] given) => weights.FaultOf(given) is null ? given : null;

    public override double[] Mend(double[] given) =>
        Math.Abs(weights.Excess(given)) <= StartRepair.RoundedTotal * weights.ScaleOf(given)
        && Enumerable.Range(0, given.Length).All(i => weights.Lower[i] <= given[i] && given[i] <= weights.Upper[i])
            ? weights.Rescaled(given)
            : given;

    /// <summary>Caps that add up to the total may fall short of it by rounding.</summary>
    private static double[] Slackened(double[] upper) => Vec.Times(Math.Max(1, 1 / Vec.Sum(upper)), upper);

    public override double[] CoordinatesOf(double[] point)
    {
        var shares = Vec.Of(point.Length, i => CoordinateOf(i, point[i]));
        return weights.AtMost ? [.. shares, Math.Max(0, 1 - Vec.Sum(shares))] : shares;
    }

    /// <summary>
    /// Wide bounds or a long run can round a point off its total. The weight with most room makes up for it.
    /// </summary>
    private bool MeetTotal(Span<double> point)
    {
        var (lower, upper, prices) = (weights.Lower, weights.Upper, weights.Prices);
        for (var turn = 0; turn <= point.Length; turn++)
        {
            var excess = weights.Excess(point);
            if (excess == 0)
            {
                return true;
            }

            if (!(Math.Abs(excess) <= 1e-9 * (weights.ScaleOf(point) + units[0] * prices[0])))
            {
                break;
            }

            var (roomiest, most) = (0, double.NegativeInfinity);
            for (var i = 0; i < point.Length; i++)
            {
                var room =
                    prices[i] * Math.Min(Math.Abs(point[i]), excess > 0 ? point[i] - lower[i] : upper[i] - point[i]);
                foreach (var ball in Balls)
                {
                    room = Math.Min(room, prices[i] * Math.Abs(point[i] - ball.Centre[i]));
                }

                (roomiest, most) = room > most ? (i, room) : (roomiest, most);
            }

            point[roomiest] = Math.Clamp(point[roomiest] - excess / prices[roomiest], lower[roomiest], upper[roomiest]);
        }

        return false;
    }
}
