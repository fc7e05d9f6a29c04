using System.Diagnostics;
using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// Finds a centre in the relative interior of a polytope, and its implicit equalities: the sides that no point can
/// clear, such as two floors that use up the total. It projects an even point onto the sides, each moved in by a
/// margin. If those conflict, the Farkas certificate says which margins to narrow, and a margin of nothing makes an
/// equality.
/// </summary>
internal static class RelativeInterior
{
    /// <summary>A side with less room than this is an equality.</summary>
    private const double Thinnest = 1e-12;

    /// <summary>The first margin is this share of an even weight, which uses a quarter of the total.</summary>
    private const double Margin = 0.25;

    /// <summary>A backstop. Each turn narrows the margins of one conflict enough to end it.</summary>
    private const int TurnsPerRange = 10;

    /// <summary>The same polytope with its centre and equalities found, given a point of it.</summary>
    public static Polytope Of(Polytope rough, double[] feasible)
    {
        Debug.Assert(rough.Contains(feasible, 1e-6));
        var (lower, upper) = (rough.Lower, rough.Upper);
        var even = rough.HasTotal ? WaterFilling.Project(lower, lower, upper) : Vec.Between(lower, upper, 0.5);
        return rough.Balls.Count > 0 ? WithBalls(rough, even, feasible)
            : rough.Rows.Count > 0 ? Flat(rough, even, feasible)
            : new(lower, upper, hasTotal: false, [], even, draw: rough.Draw);
    }

    /// <summary>The part of a polytope within narrower bounds, given a point of it.</summary>
    public static Polytope Narrowed(this Polytope polytope, double[] lower, double[] upper, double[] feasible) =>
        Of(new(lower, upper, polytope.HasTotal, polytope.Limits, feasible, polytope.Balls), feasible);

    /// <summary>A ball that is left with no kink becomes a limit.</summary>
    private static Polytope WithBalls(Polytope rough, double[] even, double[] feasible)
    {
        var pieces = new SplitVariables(rough.Lower, rough.Upper, rough.Balls);
        var linear = rough.Limits.Concat(rough.Rows.SkipLast(rough.Limits.Count));
        Row[] rows = [.. rough.Balls.Select(pieces.RowOf), .. linear.Select(pieces.RowOf)];
        var known = pieces.Split(feasible);
        var split = Flat(new(pieces.Lower, pieces.Upper, hasTotal: false, rows, known), pieces.Split(even), known);
        var (lower, upper) = pieces.BoundsWithin(split.Lower, split.Upper);
        var centre = pieces.Join(split.Centre);
        var middle = Vec.Between(lower, upper, 0.5);
        Row[] limits =
        [
            .. rough.Limits.Select((limit, k) => AsFound(limit, rough.Balls.Count + k)),
            .. from ball in rough.Balls.Index()
            where !HasKink(ball.Item)
            select AsFound(ball.Item.SideFacing(middle), ball.Index),
        ];
        return new(lower, upper, rough.HasTotal, limits, centre, [.. rough.Balls.Where(HasKink)], rough.Draw);

        bool HasKink(L1Ball ball) =>
            Enumerable.Range(0, rough.Size).Any(i => ball.HasKinkBetween(i, lower[i] + Thinnest, upper[i] - Thinnest));

        Row AsFound(Row row, int k) =>
            split.Limits[k].IsEquality
                ? new(row.Normal, Vec.Dot(row.Normal, centre), Vec.Dot(row.Normal, centre))
                : row;
    }

    private static Polytope Flat(Polytope rough, double[] even, double[] feasible)
    {
        var margin = Margin / rough.Size;
        Range[] bounds = [.. feasible.Select((level, i) => new Range(rough.Lower[i], rough.Upper[i], level, margin))];
        Range[] ranges =
        [
            .. rough.Limits.Select(row => new Range(row.Lower, row.Upper, Vec.Dot(row.Normal, feasible), margin)),
        ];
        Row[] total = [.. rough.Rows.SkipLast(ranges.Length)];
        double[]? centre = null;
        for (var turn = 0; turn < TurnsPerRange * (bounds.Length + ranges.Length); turn++)
        {
            var nearest = DualActiveSet.Find(
                even,
                Array.ConvertAll(bounds, range => range.InnerLow),
                Array.ConvertAll(bounds, range => range.InnerHigh),
                [
                    .. total,
                    .. rough.Limits.Zip(ranges, (row, range) => new Row(row.Normal, range.InnerLow, range.InnerHigh)),
                ]
            );
            centre = nearest.Point;
            var sides = (
                from entry in nearest.Conflict
                where !entry.Side.IsRow || entry.Side.Index >= total.Length
                let range = entry.Side.IsRow ? ranges[entry.Side.Index - total.Length] : bounds[entry.Side.Index]
                where range.Low < range.High
                select (Range: range, entry.Side.Sign, entry.Weight)
            ).ToList();
            if (sides is [])
            {
                break;
            }

            // The normals of a conflict cancel, so Σ weight · slack is the same at every feasible point.
            var room = sides.Sum(side => side.Weight * side.Range.Slack(side.Sign));
            sides.ForEach(side => side.Range.Narrow(side.Sign, room / (2 * sides.Count * side.Weight)));
        }

        var lower = Array.ConvertAll(bounds, range => range.Low);
        var upper = Array.ConvertAll(bounds, range => range.High);
        Row[] limits = [.. rough.Limits.Zip(ranges, (row, range) => new Row(row.Normal, range.Low, range.High))];
        return new(lower, upper, rough.HasTotal, limits, centre ?? feasible, draw: rough.Draw);
    }

    /// <summary>The range of a coordinate or a limit, widened if rounding left the feasible level outside it.</summary>
    private sealed class Range
    {
        private readonly double level;
        private double lowMargin,
            highMargin;

        public Range(double low, double high, double level, double margin)
        {
            this.level = level;
            (Low, High) = (Math.Min(low, level), Math.Max(high, level));
            lowMargin = highMargin = Math.Min(margin, (High - Low) / 4);
            if (lowMargin < Thinnest)
            {
                Pin(low);
            }
        }

        public double Low { get; private set; }

        public double High { get; private set; }

        public double InnerLow => Low + lowMargin;

        public double InnerHigh => High - highMargin;

        public double Slack(int sign) => sign > 0 ? level - Low : High - level;

        public void Narrow(int sign, double most)
        {
            ref var margin = ref sign > 0 ? ref lowMargin : ref highMargin;
            margin = Math.Min(margin, most);
            if (margin < Thinnest)
            {
                Pin(sign > 0 ? Low : High);
            }
        }

        private void Pin(double side)
        {
            Low = High = Math.Abs(side - level) < Polytope.Touching ? side : level;
            lowMargin = highMargin = 0;
        }
    }
}
