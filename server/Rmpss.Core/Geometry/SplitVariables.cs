using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// The split-variable form of some balls: each coordinate's range is cut at their kinks, with a variable for each
/// piece, as a trade is split into a buy and a sell. Balls are then plain rows. Searches never see these variables.
/// </summary>
internal sealed class SplitVariables
{
    /// <summary>As far as the solver's forgiveness can leave a piece from its end.</summary>
    private const double Hair = 1e-11;

    /// <summary>The pieces of coordinate i are those from firsts[i] up to firsts[i + 1], in rising order.</summary>
    private readonly int[] firsts,
        owners;

    /// <summary>The bounds are finite.</summary>
    public SplitVariables(double[] lower, double[] upper, IReadOnlyList<L1Ball> balls)
    {
        firsts = new int[lower.Length + 1];
        List<(int Owner, double Low, double High)> pieces = [];
        for (var i = 0; i < lower.Length; i++)
        {
            var low = lower[i];
            do
            {
                pieces.Add((i, low, NextKink(balls, i, low, upper[i])));
                low = pieces[^1].High;
            } while (low < upper[i]);
            firsts[i + 1] = pieces.Count;
        }

        owners = [.. pieces.Select(piece => piece.Owner)];
        Lower = [.. pieces.Select(piece => piece.Low)];
        Upper = [.. pieces.Select(piece => piece.High)];
    }

    public double[] Lower { get; }

    public double[] Upper { get; }

    /// <summary>
    /// The point nearest to a given one within bounds, rows and balls; or null, and whether they were shown to conflict.
    /// Each piece is drawn to its coordinate's target. That fills the pieces in order, and then their squared distances
    /// add up to the coordinate's own but for a constant.
    /// </summary>
    public static (double[]? Point, bool IsEmpty) Nearest(
        ReadOnlySpan<double> from,
        double[] lower,
        double[] upper,
        IReadOnlyList<Row> rows,
        IReadOnlyList<L1Ball> balls,
        double tolerance = DualActiveSet.Tolerance
    )
    {
        if (balls.Count == 0)
        {
            var plain = DualActiveSet.Find(from, lower, upper, rows, tolerance);
            return (plain.Point, plain.Conflict.Count > 0);
        }

        var split = new SplitVariables(lower, upper, balls);
        Row[] splitRows = [.. rows.Select(split.RowOf), .. balls.Select(split.RowOf)];
        var search = DualActiveSet.Find(
            Vec.Pick([.. from], split.owners),
            split.Lower,
            split.Upper,
            splitRows,
            tolerance
        );
        return (search.Point is { } pieces ? split.Join(pieces) : null, search.Conflict.Count > 0);
    }

    public double[] Split(double[] point) => Vec.Clamped(Vec.Pick(point, owners), Lower, Upper);

    /// <summary>Exact for pieces that are filled in order, so a coordinate on a kink is on it to the last digit.</summary>
    public double[] Join(double[] pieces)
    {
        var point = new double[firsts.Length - 1];
        for (var i = 0; i < point.Length; i++)
        {
            var top = LastRaised(i, pieces);
            point[i] = pieces[top];
            for (var j = firsts[i]; j < top; j++)
            {
                point[i] += pieces[j] - Upper[j];
            }
        }

        return point;
    }

    /// <summary>The coordinates' bounds, given narrower ones that all feasible pieces keep.</summary>
    public (double[] Lower, double[] Upper) BoundsWithin(double[] lower, double[] upper)
    {
        (lower, upper) = (AtEnds(lower, Lower, Upper), AtEnds(upper, Upper, Lower));
        var count = firsts.Length - 1;
        return (Vec.Of(count, i => lower[LastRaised(i, lower)]), Vec.Of(count, i => upper[FirstLowered(i, upper)]));
    }

    public Row RowOf(Row row)
    {
        var normal = Vec.Pick(row.Normal, owners);
        var offset = 0.0;
        for (var j = 0; j < owners.Length; j++)
        {
            offset += j == firsts[owners[j]] ? 0 : normal[j] * Lower[j];
        }

        return Row.Normalised(normal, row.Lower + offset, row.Upper + offset);
    }

    public Row RowOf(L1Ball ball)
    {
        var normal = Vec.Pick(ball.Costs, owners);
        var room = ball.Radius;
        for (var j = 0; j < owners.Length; j++)
        {
            var centre = ball.Centre[owners[j]];
            normal[j] *= Lower[j] < centre ? -1 : 1;
            room += normal[j] * (j == firsts[owners[j]] ? centre : Lower[j]);
        }

        return Row.Normalised(normal, double.NegativeInfinity, room);
    }

    private static double NextKink(IReadOnlyList<L1Ball> balls, int coordinate, double low, double high)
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
