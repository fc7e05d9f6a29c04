using System.Numerics;
using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// Weights, searched as shares z of what their floors leave of the total (section 4.2 of the paper), with a slack
/// share if it need not be used (4.1): unit = (total − price · floors) / price. On the unit simplex, x = z to the bit.
/// </summary>
internal sealed class SimplexChart : SeparableChart
{
    /// <summary>A share that is this much of its cap has reached it, but for rounding.</summary>
    private const double AtCap = 1 - 2e-15;

    private readonly Weights weights;

    /// <summary>The share at which each weight reaches its upper bound.</summary>
    private readonly double[] caps;

    public SimplexChart(Weights weights)
        : base(weights.Labels, weights.Lower, weights.Upper, weights.Rules)
    {
        this.weights = weights;
        Simplexes = [new(weights, 0, weights.AtMost ? weights.Count : null)];
        Sums = weights.Limits.Rows.Prepend(weights.TotalRow);
        Balls = weights.Limits.Balls;
        IsPlain = Balls.Count == 0;

        var feasibility = new Feasibility(weights);
        Floors = feasibility.Floors(out _);
        var spare = weights.Total - Vec.Dot(weights.Prices, Floors);
        if (weights.AtMost)
        {
            // A total far beyond what the caps allow would squeeze the whole space into a few bits.
            spare = Math.Min(spare, Vec.Dot(weights.Prices, Vec.Minus(Upper, Floors)));
        }

        Require.That(double.IsFinite(spare), $"The bounds are too large to add up. Tighten them, or change the units.");
        var isPinned = spare <= 1e-13 * weights.ScaleOf(Floors);
        var size = weights.Count + (weights.AtMost ? 1 : 0);
        Units = Vec.Of(weights.Count, i => isPinned ? 0 : spare / weights.Prices[i]);
        caps = Vec.Of(weights.Count, i => isPinned ? double.PositiveInfinity : (Upper[i] - Floors[i]) / Units[i]);
        Polytope = isPinned ? Polytope.Pinned(new double[size]) : PolytopeOf(size, feasibility.Point);
        if (isPinned && Balls.Count > 0 && !TryPlace(Polytope.Centre, new double[weights.Count]))
        {
            throw Require.Unexplained();
        }
    }

    public override Polytope Polytope { get; }

    public override Weights Weights => weights;

    public override double[] ShareFloors => Vec.Of(weights.Count, i => Lower[i] >= 0 ? Floors[i] : double.NaN);

    public override double Place(int index, double inner)
    {
        var free = Floors[index] + Units[index] * inner;
        return (inner >= caps[index] * AtCap ? Upper[index] : Math.Clamp(free, Lower[index], Upper[index])) + 0.0;
    }

    public override void Place(ReadOnlySpan<double> inner, Span<double> outer)
    {
        var i = 0;
        for (; i <= outer.Length - Simd.Count; i += Simd.Count)
        {
            var share = Simd.At(inner, i);
            var upper = Simd.At(Upper, i);
            var free = Simd.Clamp(Simd.At(Floors, i) + Simd.At(Units, i) * share, Simd.At(Lower, i), upper);
            var isAtCap = Vector.GreaterThanOrEqual(share, Simd.At(caps, i) * AtCap);
            Simd.Put(outer, i, Vector.ConditionalSelect(isAtCap, upper, free) + Vector<double>.Zero);
        }

        for (; i < outer.Length; i++)
        {
            outer[i] = Place(i, inner[i]);
        }

        KeepHeld(inner, outer);
    }

    public override bool MeetsTotalAndLimits(Span<double> point) =>
        MeetTotal(point) && weights.LimitFaultOf(point) is null;

    public override string? FaultOf(double[] point) => weights.FaultOf(point);

    public override bool AreApart(double[] a, double[] b) => weights.AreApart(a, b);

    public override Start StartNear(double[]? given)
    {
        if (given is null || weights.FaultOf(given) is null)
        {
            var isCentral = given is null || Polytope.Freedom == 0;
            return new(isCentral ? Polytope.Centre : Polytope.KeptInside(CoordinatesOf(given!)), given);
        }

        var shares = Array.ConvertAll(CoordinatesOf(weights.Rescaled(given)), share => Math.Clamp(share, -1e3, 1e3));
        var inner = Polytope.Freedom == 0 ? Polytope.Centre : Polytope.Project(shares);
        return new(inner, null, weights.Complaint(given, Placed(inner)));
    }

    public override double[] Mend(double[] given) =>
        Math.Abs(weights.Excess(given)) <= StartRepair.RoundedTotal * weights.ScaleOf(given)
        && Enumerable.Range(0, given.Length).All(i => Lower[i] <= given[i] && given[i] <= Upper[i])
            ? weights.Rescaled(given)
            : given;

    public override double[] CoordinatesOf(double[] point)
    {
        var shares = base.CoordinatesOf(point);

        // Where nothing is spare, the slack is pinned at 0 like every share.
        var whole = Units[0] > 0 ? 1 : 0;
        return weights.AtMost ? [.. shares, Math.Max(0, whole - Vec.Sum(shares))] : shares;
    }

    /// <summary>The shares' polytope, given weights that meet all but the balls.</summary>
    private Polytope PolytopeOf(int size, double[] point)
    {
        var upper = Vec.Of(size, i => i < weights.Count && caps[i] < 1 - 1e-15 ? caps[i] : 1);

        // Caps that add up to the total may fall short of it by rounding.
        var slackened = Vec.Times(Math.Max(1, 1 / Vec.Sum(upper)), upper);
        var shares = WaterFilling.Project(CoordinatesOf(point), new double[size], slackened);
        Row[] rows = [.. weights.Limits.Rows.Select(row => InCoordinates(row, size))];
        L1Ball[] balls = [.. Balls.Select(ball => InCoordinates(ball, size))];
        var rough = new Polytope(new double[size], upper, hasTotal: true, rows, shares, balls);
        var pruned = rough.WithoutZeroNormals();
        return IsPlain && pruned.IsUnitSimplex
            ? Polytope.UnitSimplex(size)
            : RelativeInterior.Of(pruned, IsPlain ? shares : FeasiblePoint(rough));
    }

    /// <summary>Rounding can move a point off its total. The weight with most room makes up for it.</summary>
    private bool MeetTotal(Span<double> point)
    {
        var prices = weights.Prices;
        for (var turn = 0; turn <= point.Length; turn++)
        {
            var excess = weights.Excess(point);
            if (excess == 0)
            {
                return true;
            }

            if (!(Math.Abs(excess) <= 1e-9 * (weights.ScaleOf(point) + Units[0] * prices[0])))
            {
                break;
            }

            var (roomiest, most) = (0, double.NegativeInfinity);
            for (var i = 0; i < point.Length; i++)
            {
                var room =
                    prices[i] * Math.Min(Math.Abs(point[i]), excess > 0 ? point[i] - Lower[i] : Upper[i] - point[i]);
                foreach (var ball in Balls)
                {
                    room = Math.Min(room, prices[i] * Math.Abs(point[i] - ball.Centre[i]));
                }

                (roomiest, most) = room > most ? (i, room) : (roomiest, most);
            }

            point[roomiest] = Math.Clamp(point[roomiest] - excess / prices[roomiest], Lower[roomiest], Upper[roomiest]);
        }

        return false;
    }
}
