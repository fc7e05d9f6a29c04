using Rmpss.Numerics;

namespace Rmpss.Spaces.Discrete;

/// <summary>Lists every point of a finite space, number by number, cutting the branches that a sum or a count rules out.</summary>
internal sealed class Listing
{
    /// <summary>Bounds the depth of the recursion. More weights than this rarely leave a small space.</summary>
    private const int MostWeights = 1000;

    /// <summary>Bounds the time that is lost on a space that turns out to be too large.</summary>
    private const long MostWork = 6_000_000;

    /// <summary>Branches are cut only when they miss by this share of a range, which is more than a feasible point can.</summary>
    private const double Slack = 1e-11;

    /// <summary>A weight that is found by division may fall this share short of the smallest holding.</summary>
    private const double LastDigits = 1e-14;

    private readonly Holdings rules;
    private readonly Func<double[], double[]?> finish;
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

    private Listing(Holdings rules, Func<double[], double[]?> finish, int most)
    {
        (this.rules, this.finish, this.most, point) = (rules, finish, most, new double[rules.Count]);
        var chart = rules.Chart;
        floors = [.. chart.Floors.Zip(rules.Lower, Math.Max)];
        ceilings = Vec.Of(rules.Count, i => Math.Min(rules.Upper[i], chart.Floors[i] + chart.Units[i]));
        order = [.. rules.Indices.OrderBy(i => rules.Grids[i].Step == 0)];
        isAllOrNothing = !rules.HasGrid && IsAllOrNothing(rules);
        sums =
        [
            .. chart.Sums.Select(row => SumOf(row, (i, x) => row.Normal[i] * x, i => 0) with { IsLinear = true }),
            .. chart.Balls.Select(ball =>
                SumOf(
                    new(ball.Costs, 0, ball.Radius),
                    (i, x) => ball.Costs[i] * Math.Abs(x - ball.Centre[i]),
                    i => ball.Centre[i]
                )
            ),
            .. from tally in rules.Tallies
            let members = new Sparse(tally.Members, Vec.Filled(tally.Members.Length, 1)).Dense(rules.Count)
            select SumOf(new(members, tally.Least, tally.Most), (i, x) => x == 0 ? 0 : members[i], i => 0) with
            {
                IsCount = true,
            },
        ];
    }

    /// <summary>
    /// Null if there are more than <paramref name="most"/> points, or if finding them is too much work.
    /// </summary>
    /// <param name="rules">The space.</param>
    /// <param name="finish">Returns a point that is feasible, and null for one that is not.</param>
    /// <param name="most">The most points wanted.</param>
    public static List<double[]>? Of(Holdings rules, Func<double[], double[]?> finish, int most) =>
        rules.Count <= MostWeights && new Listing(rules, finish, most) is var listing && listing.Extend(0)
            ? listing.found
            : null;

    /// <summary>Any point; or null, and whether that is because there is none.</summary>
    public static (double[]? Point, bool IsEmpty) First(Holdings rules, Func<double[], double[]?> finish)
    {
        var listing = rules.Count <= MostWeights ? new Listing(rules, finish, most: 0) : null;
        return listing?.Extend(0) == true ? (null, true) : (listing?.found.FirstOrDefault(), false);
    }

    /// <summary>
    /// Whether each weight is either zero or as large as it can be, which makes a space finite without a grid.
    /// </summary>
    private static bool IsAllOrNothing(Holdings rules)
    {
        if (rules.Chart.Weights is not { } weights)
        {
            return false;
        }

        var largest = rules
            .Upper.Zip(weights.Prices, (cap, price) => cap * price)
            .OrderDescending()
            .Take(rules.Most)
            .Sum();
        if (rules.Most == 0 || rules.Most == 1 && !weights.AtMost)
        {
            return true;
        }

        var hasRoomForTwo =
            weights.Prices.Zip(rules.Smallest, (price, least) => price * least).Order().Take(2).Sum()
            <= weights.Total * (1 + Holdings.Rounding);
        var isForced = !weights.AtMost && (!hasRoomForTwo || largest <= weights.Total * (1 + Holdings.Rounding));
        return rules.Lower.Min() >= 0 && (isForced || rules.Indices.All(i => rules.Upper[i] <= rules.Smallest[i]));
    }

    /// <param name="row">Its bounds, and which numbers are in it.</param>
    /// <param name="term">What a value of a number adds.</param>
    /// <param name="bend">Where that may turn.</param>
    private Sum SumOf(Row row, Func<int, double, double> term, Func<int, double> bend)
    {
        var sum = new Sum(
            row,
            term,
            new double[order.Length + 1],
            new double[order.Length + 1],
            new double[order.Length + 1]
        );
        for (var depth = order.Length - 1; depth >= 0; depth--)
        {
            var i = order[depth];
            double[] ends =
            [
                term(i, floors[i]),
                term(i, ceilings[i]),
                term(i, Math.Max(floors[i], Math.Min(bend(i), ceilings[i]))),
            ];
            (sum.Least[depth], sum.Most[depth]) = (sum.Least[depth + 1] + ends.Min(), sum.Most[depth + 1] + ends.Max());
        }

        return sum;
    }

    /// <summary>Tries every value of one number. False if they are endless, or the limits on work have run out.</summary>
    private bool Extend(int depth)
    {
        if (depth == order.Length)
        {
            work += depth;
            found.AddRange(finish([.. point]) is { } feasible ? [feasible] : []);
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
            if (
                (work += sums.Count) > MostWork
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
            var level = sum.Levels[depth + 1] = sum.Levels[depth] + sum.Term(order[depth], point[order[depth]]);
            var slack = Slack * Math.Max(Math.Abs(sum.Least[0]), Math.Abs(sum.Most[0]));
            if (
                level + sum.Least[depth + 1] > sum.Row.Upper + slack
                || level + sum.Most[depth + 1] < sum.Row.Lower - slack
            )
            {
                return false;
            }
        }

        return true;
    }

    private IEnumerable<double>? Values(int depth)
    {
        var i = order[depth];
        var (low, high, slack, grid) = (floors[i], ceilings[i], Slack * rules.Chart.Units[i], rules.Grids[i]);
        var isCrowded = false;
        foreach (var sum in sums)
        {
            if (sum.Row.Normal[i] == 0)
            {
                continue;
            }

            isCrowded |= sum.IsCount && sum.Levels[depth] >= sum.Row.Upper;
            var (up, down) = (
                sum.Row.Upper - sum.Levels[depth] - sum.Least[depth + 1],
                sum.Row.Lower - sum.Levels[depth] - sum.Most[depth + 1]
            );
            if (sum.IsLinear && (up / sum.Row.Normal[i], down / sum.Row.Normal[i]) is var (a, b))
            {
                (low, high) =
                    sum.Row.Normal[i] > 0
                        ? (Math.Max(low, b), Math.Min(high, a))
                        : (Math.Max(low, a), Math.Min(high, b));
            }
        }

        if (isCrowded)
        {
            return low - slack <= 0 && 0 <= high + slack ? [0] : [];
        }

        if (grid.Step > 0)
        {
            var (first, last) = (
                Math.Round(grid.Up(low - slack) / grid.Step),
                Math.Round(grid.Down(high + slack) / grid.Step)
            );
            return Enumerable
                .Range(0, int.CreateSaturating(Math.Max(0, last - first + 1)))
                .Select(k => grid.Lots(first + k));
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
    private sealed record Sum(Row Row, Func<int, double, double> Term, double[] Levels, double[] Least, double[] Most)
    {
        public bool IsLinear { get; init; }

        public bool IsCount { get; init; }
    }
}
