using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// Makes a polytope of constraints that are known to admit a point: finds a centre clear of every side,
/// and turns the sides that no point can clear, such as two floors that use up the total, into equalities.
/// </summary>
internal static class Interior
{
    /// <summary>A side with less room than this is an equality.</summary>
    private const double Thinnest = 1e-12;

    /// <summary>
    /// The centre is first asked to clear each side by this share of an even weight, which uses a quarter of the total.
    /// </summary>
    private const double Margin = 0.25;

    /// <summary>A backstop. Each turn narrows the margins of one conflict enough to end it.</summary>
    private const int TurnsPerRange = 10;

    /// <summary>The polytope within some bounds, limits and balls, given a point of it.</summary>
    public static Polytope Of(
        double[] lower,
        double[] upper,
        bool hasTotal,
        IReadOnlyList<Row> limits,
        IReadOnlyList<Ball> balls,
        double[] feasible
    )
    {
        var even = hasTotal ? WaterFilling.Project(lower, lower, upper) : Vec.Between(lower, upper, 0.5);
        return balls.Count > 0 ? WithBalls(new(lower, upper, hasTotal, limits, even) { Balls = balls }, feasible)
            : hasTotal || limits.Count > 0 ? Flat(lower, upper, hasTotal, limits, even, feasible)
            : new(lower, upper, hasTotal, limits, even);
    }

    /// <summary>The part of a polytope within narrower bounds, given a point of it.</summary>
    public static Polytope Narrowed(this Polytope polytope, double[] lower, double[] upper, double[] feasible) =>
        Of(lower, upper, polytope.HasTotal, polytope.Limits, polytope.Balls, feasible);

    /// <summary>A ball that is left with no kink becomes a limit.</summary>
    private static Polytope WithBalls(Polytope rough, double[] feasible)
    {
        var segments = new Segments(rough.Lower, rough.Upper, rough.Balls);
        var split = Flat(
            segments.Lower,
            segments.Upper,
            hasTotal: false,
            [
                .. rough.Balls.Select(segments.RowOf),
                .. rough.Limits.Select(segments.RowOf),
                .. rough.Rows.SkipLast(rough.Limits.Count).Select(segments.RowOf),
            ],
            segments.Split(rough.Centre),
            segments.Split(feasible)
        );
        var ((lower, upper), centre) = (segments.BoundsWithin(split.Lower, split.Upper), segments.Join(split.Centre));
        List<Row> limits = [.. rough.Limits.Select((limit, k) => AsFound(limit, rough.Balls.Count + k))];
        List<Ball> balls = [];
        foreach (var (k, ball) in rough.Balls.Index())
        {
            if (
                Enumerable
                    .Range(0, rough.Size)
                    .Any(i => ball.HasKinkBetween(i, lower[i] + Thinnest, upper[i] - Thinnest))
            )
            {
                balls.Add(ball);
            }
            else
            {
                limits.Add(AsFound(ball.SideFacing(Vec.Between(lower, upper, 0.5)), k));
            }
        }

        return new(lower, upper, rough.HasTotal, limits, centre) { Balls = balls };

        Row AsFound(Row row, int k) =>
            split.Limits[k].IsEquality && Vec.Dot(row.Normal, centre) is var level
                ? new(row.Normal, level, level)
                : row;
    }

    private static Polytope Flat(
        double[] lower,
        double[] upper,
        bool hasTotal,
        IReadOnlyList<Row> limits,
        double[] even,
        double[] feasible
    )
    {
        var size = feasible.Length;

        // Coordinates come first and limits after them, in one table of ranges with the margin wanted on each side.
        double[] levels = [.. feasible, .. limits.Select(limit => Vec.Dot(limit.Normal, feasible))];
        Range[] ranges =
        [
            .. lower
                .Zip(upper)
                .Concat(limits.Select(limit => (limit.Lower, limit.Upper)))
                .Select((ends, k) => new Range(ends.Item1, ends.Item2, levels[k], Margin / size)),
        ];
        for (var turn = 0; turn < TurnsPerRange * ranges.Length; turn++)
        {
            var nearest = NearestPoint.Find(
                even,
                Vec.Of(size, i => ranges[i].InnerLow),
                Vec.Of(size, i => ranges[i].InnerHigh),
                [
                    hasTotal ? Polytope.TotalRow(size) : new(new double[size], 0, 0),
                    .. limits.Select(
                        (limit, k) => new Row(limit.Normal, ranges[size + k].InnerLow, ranges[size + k].InnerHigh)
                    ),
                ]
            );
            if (nearest.Point is { } centre)
            {
                return Finish(centre);
            }

            var sides = nearest
                .Conflict.Where(entry => entry.Side is not { IsRow: true, Index: 0 })
                .Select(entry =>
                    (
                        Range: ranges[entry.Side.IsRow ? size + entry.Side.Index - 1 : entry.Side.Index],
                        entry.Side.Sign,
                        entry.Weight
                    )
                )
                .Where(side => side.Range.Low < side.Range.High)
                .ToList();
            if (sides.Count == 0)
            {
                break;
            }

            // The normals of a conflict cancel, so this weighted sum of slacks is the same at every feasible point.
            var room = sides.Sum(side => side.Weight * side.Range.Slack(side.Sign));
            sides.ForEach(side => side.Range.Narrow(side.Sign, room / (2 * sides.Count * side.Weight)));
        }

        return Finish(feasible);

        Polytope Finish(double[] centre) =>
            new(
                Vec.Of(size, i => ranges[i].Low),
                Vec.Of(size, i => ranges[i].High),
                hasTotal,
                [.. limits.Select((limit, k) => new Row(limit.Normal, ranges[size + k].Low, ranges[size + k].High))],
                centre
            );
    }

    /// <summary>The range of a coordinate or a limit, widened if rounding left the feasible level outside it.</summary>
    private sealed class Range
    {
        private readonly double level;
        private double lowMargin,
            highMargin;

        public Range(double low, double high, double level, double margin)
        {
            (Low, High, this.level) = (Math.Min(low, level), Math.Max(high, level), level);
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
