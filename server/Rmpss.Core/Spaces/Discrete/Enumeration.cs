using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// Implicit enumeration (Balas, 1965): lists a finite space number by number, and cuts a branch once the least or the
/// most that the remaining numbers can add rules out a total, a limit or a count.
/// </summary>
internal sealed class Enumeration
{
    /// <summary>Bounds the depth of the recursion. More weights than this rarely leave a small space.</summary>
    private const int MostWeights = 1000;

    /// <summary>Bounds the time that is lost on a space that turns out to be too large.</summary>
    private const long MostWork = 6_000_000;

    /// <summary>Branches are cut only when they miss by this share of a range, which is more than a feasible point can.</summary>
    private const double Slack = 1e-11;

    /// <summary>A weight that is found by division may fall this share short of the smallest holding.</summary>
    private const double LastDigits = 1e-14;

    private readonly DiscreteSet rules;
    private readonly double[] point,
        floors,
        ceilings;

    /// <summary>Continuous numbers come last, where a total may leave each just one value.</summary>
    private readonly int[] order;
    private readonly List<Sum> sums;
    private readonly List<double[]> found = [];
    private readonly bool isAllOrNothing;
    private readonly int most;
    private long work;

    private Enumeration(DiscreteSet rules, int most)
    {
        this.rules = rules;
        this.most = most;
        var chart = rules.Chart;
        point = new double[rules.Count];
        floors = [.. chart.Floors.Zip(rules.Lower, Math.Max)];
        ceilings = Vec.Of(rules.Count, i => Math.Min(rules.Upper[i], chart.Floors[i] + chart.Units[i]));
        order = [.. rules.Indices.OrderBy(i => rules.Grids[i].Step == 0)];
        isAllOrNothing = !rules.HasGrid && chart.Weights is { } weights && IsAllOrNothing(weights);
        sums =
        [
            .. chart.Sums.Select(row => new Sum(Kind.Linear, row, new double[rules.Count])),
            .. chart.Balls.Select(ball => new Sum(Kind.Absolute, new(ball.Costs, 0, ball.Radius), ball.Centre)),
            .. from count in rules.Cardinalities
            let members = new Sparse(count.Members, Vec.Filled(count.Members.Length, 1)).Dense(rules.Count)
            select new Sum(Kind.Count, new(members, count.Least, count.Most), new double[rules.Count]),
        ];
        sums.ForEach(BoundRests);
    }

    private enum Kind
    {
        Linear,
        Absolute,
        Count,
    }

    /// <summary>The points, and whether they are all. It stops beyond the most, or when the work runs out.</summary>
    public static (List<double[]> Found, bool IsComplete) Of(DiscreteSet rules, int most)
    {
        var search = rules.Count <= MostWeights ? new Enumeration(rules, most) : null;
        var isComplete = search?.Extend(0) == true;
        return (search?.found ?? [], isComplete);
    }

    /// <summary>Whether each weight is zero or as large as it can be, so the space is finite without a grid.</summary>
    private bool IsAllOrNothing(Weights weights)
    {
        var total = weights.Total * (1 + DiscreteSet.Rounding);
        var largest = Vec.Times(weights.Prices, rules.Upper).OrderDescending().Take(rules.Most).Sum();
        var hasRoomForTwo = Vec.Times(weights.Prices, rules.Smallest).Order().Take(2).Sum() <= total;
        var isForced = !weights.AtMost && (!hasRoomForTwo || largest <= total);
        return rules.Most <= (weights.AtMost ? 0 : 1)
            || rules.Lower.Min() >= 0 && (isForced || rules.Indices.All(i => rules.Upper[i] <= rules.Smallest[i]));
    }

    /// <summary>A term is monotone on each side of its centre, so its extremes are there or at the bounds.</summary>
    private void BoundRests(Sum sum)
    {
        for (var depth = order.Length - 1; depth >= 0; depth--)
        {
            var i = order[depth];
            var centre = Math.Max(floors[i], Math.Min(sum.Centre[i], ceilings[i]));
            double[] terms = [sum.Term(i, floors[i]), sum.Term(i, ceilings[i]), sum.Term(i, centre)];
            sum.Least[depth] = sum.Least[depth + 1] + terms.Min();
            sum.Most[depth] = sum.Most[depth + 1] + terms.Max();
        }
    }

    /// <summary>Tries every value of one number. False if they are endless, or the limits on work have run out.</summary>
    private bool Extend(int depth)
    {
        if (depth == order.Length)
        {
            work += depth;
            found.AddRange(rules.Finish([.. point]) is { } feasible ? [feasible] : []);
            return found.Count <= most;
        }

        if (Values(depth) is not { } values)
        {
            return false;
        }

        var i = order[depth];
        foreach (var value in values)
        {
            point[i] = value;
            work += sums.Count;
            if (
                work > MostWork
                || !rules.IsTooSmall(i, value * (1 + LastDigits)) && Allows(depth) && !Extend(depth + 1)
            )
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Adds the latest number to each sum, and says whether all of them can still be met.</summary>
    private bool Allows(int depth)
    {
        foreach (var sum in sums)
        {
            sum.Levels[depth + 1] = sum.Levels[depth] + sum.Term(order[depth], point[order[depth]]);
            var (down, up) = sum.Room(sum.Levels[depth + 1], depth);
            var slack = Slack * Math.Max(Math.Abs(sum.Least[0]), Math.Abs(sum.Most[0]));
            if (up < -slack || down > slack)
            {
                return false;
            }
        }

        return true;
    }

    private IEnumerable<double>? Values(int depth)
    {
        var i = order[depth];
        var (low, high) = (floors[i], ceilings[i]);
        var isCrowded = false;
        foreach (var sum in sums)
        {
            var rate = sum.Row.Normal[i];
            isCrowded |= sum.Kind == Kind.Count && rate != 0 && sum.Levels[depth] >= sum.Row.Upper;
            if (sum.Kind == Kind.Linear && rate != 0)
            {
                var (down, up) = sum.Room(sum.Levels[depth], depth);
                low = Math.Max(low, (rate > 0 ? down : up) / rate);
                high = Math.Min(high, (rate > 0 ? up : down) / rate);
            }
        }

        var slack = Slack * rules.Chart.Units[i];
        if (isCrowded)
        {
            return low - slack <= 0 && 0 <= high + slack ? [0] : [];
        }

        if (rules.Grids[i].Step > 0)
        {
            return rules.Grids[i].Between(low - slack, high + slack);
        }

        if (isAllOrNothing)
        {
            var full = Math.Min(rules.Upper[i], (sums[0].Row.Upper - sums[0].Levels[depth]) / sums[0].Row.Normal[i]);
            double[] ends = Math.Abs(full) <= slack ? [0] : [0, full];
            return ends.Where(end => end >= low - slack && end <= high + slack);
        }

        return high - low > slack ? null
            : high - low < -slack ? []
            : [Math.Abs(low) <= slack ? 0 : low];
    }

    /// <summary>A total, a limit or a count: its level before each depth, and the least and most that the rest can add.</summary>
    private sealed record Sum(Kind Kind, Row Row, double[] Centre)
    {
        public readonly double[] Levels = new double[Centre.Length + 1],
            Least = new double[Centre.Length + 1],
            Most = new double[Centre.Length + 1];

        public double Term(int i, double x) =>
            Row.Normal[i]
            * (
                Kind == Kind.Linear ? x
                : Kind == Kind.Absolute ? Math.Abs(x - Centre[i])
                : x == 0 ? 0
                : 1
            );

        /// <summary>What can be added to a level, if the numbers after a depth are still to meet the sum.</summary>
        public (double Down, double Up) Room(double level, int depth) =>
            (Row.Lower - level - Most[depth + 1], Row.Upper - level - Least[depth + 1]);
    }
}
