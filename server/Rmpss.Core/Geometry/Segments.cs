using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// Each coordinate's range, cut at the kinks of some balls, with a variable for each piece: as a trade is split into a
/// buy and a sell. Balls are then plain rows. Searches never see these variables, so no point has two names.
/// </summary>
internal sealed class Segments
{
    /// <summary>As far as the solver's forgiveness can leave a piece from its end.</summary>
    private const double Hair = 1e-11;

    /// <summary>The pieces of coordinate i are those from firsts[i] up to firsts[i + 1], in rising order.</summary>
    private readonly int[] firsts,
        owners;

    /// <summary>The bounds are finite.</summary>
    public Segments(double[] lower, double[] upper, IReadOnlyList<Ball> balls)
    {
        firsts = new int[lower.Length + 1];
        List<double> lows = [],
            highs = [];
        List<int> owning = [];
        for (var i = 0; i < lower.Length; i++)
        {
            lows.Add(lower[i]);
            owning.Add(i);
            while (NextKink(balls, i, lows[^1], upper[i]) is var kink && kink < upper[i])
            {
                highs.Add(kink);
                lows.Add(kink);
                owning.Add(i);
            }

            highs.Add(upper[i]);
            firsts[i + 1] = lows.Count;
        }

        (Lower, Upper, owners) = ([.. lows], [.. highs], [.. owning]);
    }

    public double[] Lower { get; }

    public double[] Upper { get; }

    /// <summary>
    /// The point nearest to a given one within bounds, rows and balls; or null, and whether they were shown to conflict.
    /// </summary>
    /// <remarks>
    /// Each piece is drawn to its coordinate's target. That fills the pieces in order, and then the squared distances
    /// add up to the coordinate's own but for a constant.
    /// </remarks>
    public static (double[]? Point, bool IsEmpty) Nearest(
        ReadOnlySpan<double> from,
        double[] lower,
        double[] upper,
        IReadOnlyList<Row> rows,
        IReadOnlyList<Ball> balls,
        double tolerance = NearestPoint.Tolerance
    )
    {
        if (balls.Count == 0)
        {
            var plain = NearestPoint.Find(from, lower, upper, rows, tolerance);
            return (plain.Point, plain.Conflict.Count > 0);
        }

        var segments = new Segments(lower, upper, balls);
        var search = NearestPoint.Find(
            Vec.Pick(from.ToArray(), segments.owners),
            segments.Lower,
            segments.Upper,
            [.. rows.Select(segments.RowOf), .. balls.Select(segments.RowOf)],
            tolerance
        );
        return (search.Point is { } pieces ? segments.Join(pieces) : null, search.Conflict.Count > 0);
    }

    public double[] Split(double[] point) =>
        Vec.Of(owners.Length, j => Math.Clamp(point[owners[j]], Lower[j], Upper[j]));

    /// <summary>Exact for pieces that are filled in order, so a coordinate on a kink is on it to the last digit.</summary>
    public double[] Join(double[] pieces) =>
        Vec.Of(
            firsts.Length - 1,
            i =>
            {
                var top = LastRaised(i, pieces);
                var coordinate = pieces[top];
                for (var j = firsts[i]; j < top; j++)
                {
                    coordinate += pieces[j] - Upper[j];
                }

                return coordinate;
            }
        );

    /// <summary>The coordinates' bounds, given narrower ones that all feasible pieces keep.</summary>
    public (double[] Lower, double[] Upper) BoundsWithin(double[] lower, double[] upper)
    {
        (lower, upper) = (AtEnds(lower, Lower, Upper), AtEnds(upper, Upper, Lower));
        var count = firsts.Length - 1;
        return (Vec.Of(count, i => lower[LastRaised(i, lower)]), Vec.Of(count, i => upper[FirstLowered(i, upper)]));
    }

    public Row RowOf(Row row)
    {
        var (normal, offset) = (Vec.Pick(row.Normal, owners), 0.0);
        for (var j = 0; j < owners.Length; j++)
        {
            offset += j == firsts[owners[j]] ? 0 : normal[j] * Lower[j];
        }

        return Row.Normalised(normal, row.Lower + offset, row.Upper + offset);
    }

    public Row RowOf(Ball ball)
    {
        var (normal, room) = (Vec.Pick(ball.Costs, owners), ball.Radius);
        for (var j = 0; j < owners.Length; j++)
        {
            var centre = ball.Centre[owners[j]];
            normal[j] *= Lower[j] < centre ? -1 : 1;
            room += normal[j] * (j == firsts[owners[j]] ? centre : Lower[j]);
        }

        return Row.Normalised(normal, double.NegativeInfinity, room);
    }

    private static double NextKink(IReadOnlyList<Ball> balls, int coordinate, double low, double high)
    {
        for (var k = 0; k < balls.Count; k++)
        {
            high = balls[k].HasKinkBetween(coordinate, low, high) ? balls[k].Centre[coordinate] : high;
        }

        return high;
    }

    /// <summary>
    /// A bound a hair from its own end says nothing, and would put its coordinate on the wrong side of a kink. So does
    /// any bound on a piece that is only a hair long.
    /// </summary>
    private static double[] AtEnds(double[] bounds, double[] own, double[] other) =>
        Vec.Of(
            bounds.Length,
            j =>
                Math.Abs(bounds[j] - own[j]) <= Hair ? own[j]
                : Math.Abs(bounds[j] - other[j]) <= Hair ? other[j]
                : bounds[j]
        );

    private int LastRaised(int coordinate, double[] pieces)
    {
        var j = firsts[coordinate + 1] - 1;
        while (j > firsts[coordinate] && pieces[j] <= Lower[j])
        {
            j--;
        }

        return j;
    }

    private int FirstLowered(int coordinate, double[] pieces)
    {
        var j = firsts[coordinate];
        while (j < firsts[coordinate + 1] - 1 && pieces[j] >= Upper[j])
        {
            j++;
        }

        return j;
    }
}
