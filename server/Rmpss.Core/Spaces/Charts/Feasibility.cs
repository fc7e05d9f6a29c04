using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// Phase one for a simplex: the point of least norm within its total, bounds and linear limits, or else the sides that
/// conflict; and the lower bounds that they imply. It works in shares, price · x / size, for one common size.
/// </summary>
internal sealed class Feasibility
{
    /// <summary>
    /// A weight that can fall this many times the size counts as unbounded: doubles could not resolve the rest.
    /// </summary>
    private const double Bottomless = 1e7;

    /// <summary>Each side of a conflict takes a projection to test, so one with more is named as found.</summary>
    private const int MostFiltered = 200;

    private readonly Weights weights;
    private readonly double[] lower,
        upper;

    /// <summary>The total comes first.</summary>
    private readonly Row[] rows;
    private readonly double size,
        deepest;

    /// <param name="weights">The block.</param>
    /// <param name="isSizedByTotal">False if a total that need not be used may dwarf the limits.</param>
    /// <exception cref="InvalidProblemException">No point is feasible.</exception>
    public Feasibility(Weights weights, bool isSizedByTotal = true)
    {
        this.weights = weights;
        CheckSum(weights.Lower, 1, "lower", "more", "Lower a bound or raise the total.");
        if (!weights.AtMost)
        {
            CheckSum(weights.Upper, -1, "upper", "less", "Raise a bound or lower the total.");
        }

        var count = weights.Count;
        var unscaled = weights
            .Limits.Rows.Prepend(weights.TotalRow)
            .Select(row => Row.Normalised(Vec.Of(count, i => row.Normal[i] / weights.Prices[i]), row.Lower, row.Upper))
            .ToList();

        // Only what holds a point away from zero sets the size, so a bound of 1e20 that means "none" does not.
        var least = Vec.Of(count, i => Math.Clamp(0, weights.Lower[i], weights.Upper[i]));
        size = Math.Max(
            isSizedByTotal ? weights.ScaleOf(least) : weights.SizeOf(least),
            unscaled.Max(row => Math.Abs(Math.Clamp(0, row.Lower, row.Upper)))
        );
        deepest = size > 0 ? -Bottomless * size : double.MinValue;
        size = size > 0 ? size : 1;
        (lower, upper) = (Shares(weights.Lower), Shares(weights.Upper));
        rows = [.. unscaled.Select(row => new Row(row.Normal, row.Lower / size, row.Upper / size))];

        var nearest = DualActiveSet.Find(new double[count], lower, upper, rows);
        Point = nearest.Point is { } shares
            ? Vec.Of(count, i => Math.Clamp(shares[i] * size / weights.Prices[i], weights.Lower[i], weights.Upper[i]))
            : throw Refusal([.. nearest.Conflict.Select(entry => entry.Side)]);
    }

    /// <summary>A feasible point, in the user's units.</summary>
    public double[] Point { get; }

    /// <summary>Bound tightening: the user's lower bounds, raised where the other constraints imply more.</summary>
    /// <param name="bottomless">The first weight that counts as unbounded. Limits raise no floor after it.</param>
    public double[] Floors(out int? bottomless)
    {
        bottomless = null;

        // Sums from both ends, since taking one bound out of a grand total would lose the small ones.
        var before = 0.0;
        var after = new double[weights.Count + 1];
        for (var i = weights.Count - 1; i >= 0; i--)
        {
            after[i] = after[i + 1] + weights.Prices[i] * weights.Upper[i];
        }

        var floors = Vec.Of(weights.Count, FloorFromBalls);
        for (var i = 0; i < floors.Length; i++)
        {
            var implied = weights.AtMost
                ? double.NegativeInfinity
                : (weights.Total - before - after[i + 1]) / weights.Prices[i];
            before += weights.Prices[i] * weights.Upper[i];
            floors[i] =
                (implied - floors[i]) * weights.Prices[i] > 1e-13 * size ? Math.Min(implied, Point[i]) : floors[i];
            if (bottomless is null && !(floors[i] * weights.Prices[i] >= deepest))
            {
                var floor = FloorFromLimits(i);
                floors[i] = floor ?? floors[i];
                bottomless = floor is null ? i : null;
            }
        }

        return floors;
    }

    private double[] Shares(double[] point) => Vec.Of(point.Length, i => point[i] * weights.Prices[i] / size);

    /// <summary>Twice as far down as a ball reaches, so that no point is both on this floor and on the ball.</summary>
    private double FloorFromBalls(int index) =>
        weights
            .Limits.Balls.Where(ball => ball.Costs[index] > 0)
            .Select(ball => Math.Min(ball.Centre[index] - 2 * ball.Radius / ball.Costs[index], weights.Upper[index]))
            .Append(weights.Lower[index])
            .Max();

    private double? FloorFromLimits(int index)
    {
        var share = Shares(Point)[index];
        double[] capped = [.. upper];
        for (var depth = 1.0; depth < Bottomless; depth *= 2)
        {
            capped[index] = share - depth;
            if (DualActiveSet.Find(new double[weights.Count], lower, capped, rows, 1e-14 * depth).Conflict.Count > 0)
            {
                return capped[index] * size / weights.Prices[index];
            }
        }

        return null;
    }

    private void CheckSum(double[] bounds, int sign, string side, string comparison, string remedy)
    {
        var sum = Vec.Dot(weights.Prices, bounds);
        if (sign * (sum - weights.Total) > 1e-13 * weights.ScaleOf(bounds))
        {
            var sides = Sparse.Of(bounds).Indices.Select(i => Describe(new(false, i, sign))).ToList();
            var verb = weights.IsPriced ? "cost" : "add up to";
            var listed = sides is [] ? "" : $" They are {Text.List(sides)}.";
            throw Require.Empty(
                $"The {side} bounds {verb} {Text.Number(sum)}, {comparison} than the total of {Text.Number(weights.Total)}.{listed} {remedy}",
                side
            );
        }
    }

    private InvalidProblemException Refusal(List<Side> conflict)
    {
        if (conflict.Count == 0)
        {
            return Require.TooParallel();
        }

        // The deletion filter: the total is always in force, and with it some of the other sides may be spare.
        conflict.RemoveAll(side => side is { IsRow: true, Index: 0 });
        foreach (var side in conflict.Count <= MostFiltered ? conflict.ToArray() : [])
        {
            if (Conflicts(conflict.Where(other => other != side), withTotal: true))
            {
                conflict.Remove(side);
            }
        }

        var parts = conflict.OrderBy(side => (!side.IsRow, side.Index)).Select(Describe).ToList();
        if (!Conflicts(conflict, withTotal: false))
        {
            parts.Add(Text.Total(weights.Total, weights.AtMost));
        }

        var firstRow = conflict.Where(side => side.IsRow).Min(side => (int?)side.Index);
        var subject = firstRow is { } k ? weights.Limits.SubjectOfRow(k - 1) : "total";
        return parts.Count == 1
            ? Require.Empty($"No point can meet {parts[0]}, whose coefficients are all 0.", subject)
            : Require.Conflict(parts, subject);
    }

    private bool Conflicts(IEnumerable<Side> sides, bool withTotal)
    {
        var kept = sides.ToHashSet();
        var low = Vec.Of(weights.Count, i => Kept(new(false, i, 1), lower[i]));
        var high = Vec.Of(weights.Count, i => Kept(new(false, i, -1), upper[i]));
        var limits = kept.Where(side => side.IsRow).Select(side => OneSided(rows[side.Index], side.Sign));
        return DualActiveSet
                .Find(new double[weights.Count], low, high, [.. rows[..(withTotal ? 1 : 0)], .. limits])
                .Conflict.Count > 0;

        static Row OneSided(Row row, int sign) =>
            sign > 0
                ? new(row.Normal, row.Lower, double.PositiveInfinity)
                : new(row.Normal, double.NegativeInfinity, row.Upper);

        double Kept(Side side, double bound) => kept.Contains(side) ? bound : side.Sign * double.NegativeInfinity;
    }

    private string Describe(Side side)
    {
        var k = side.IsRow ? side.Index - 1 : side.Index;
        var label = side.IsRow ? weights.Limits.LabelOfRow(k) : weights.Labels[k];
        var (_, low, high) = side.IsRow ? weights.Limits.Rows[k] : new([], weights.Lower[k], weights.Upper[k]);
        return $"{label} {(low == high ? "=" : side.Sign > 0 ? ">=" : "<=")} {Text.Number(side.Sign > 0 ? low : high)}";
    }
}
