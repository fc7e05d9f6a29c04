using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// Finds a point near a given one that meets the rules on holdings, by depth-first branch and bound on
/// its projection. That can take exponential time, so the work is bounded. Thread-safe.
/// </summary>
internal sealed class Rounding(Holdings rules)
{
    /// <summary>
    /// Making exact change costs as much as many nodes, so it is tried once, and once more for each this many.
    /// </summary>
    private const int NodesPerExactChange = 1000;

    /// <summary>Its nearest points are checked against the limits. Further ones seldom do better.</summary>
    private const int MostExactTries = 50;

    /// <summary>With more holdings than this to drop, one at a time would use up the nodes. Tuned.</summary>
    private const int ManyTooMany = 8;

    private readonly AxisChart chart = rules.Chart;

    /// <summary>What a unit of each number is worth beside the others.</summary>
    private readonly double[] worths =
        rules.Chart.Weights?.Prices ?? Array.ConvertAll(rules.Chart.Units, unit => unit > 0 ? 1 / unit : 0);

    /// <summary>A feasible point in the user's units; or null, and whether every branch was ruled out.</summary>
    public (double[]? Point, bool IsProvedEmpty) Near(double[] shares, int mostNodes)
    {
        var open = new Stack<Node>([new(rules.Lower, rules.Upper, new bool[rules.Count])]);
        var (isSure, exactChanges) = (
            true,
            rules.IsAllGrid
            && chart.Weights is { AtMost: false } weights
            && (weights.IsPriced || rules.Grids.Distinct().Count() > 1)
                ? 1 + mostNodes / NodesPerExactChange
                : 0
        );
        for (var visited = 0; visited < mostNodes && open.TryPop(out var node); visited++)
        {
            if (Relax(shares, node, ref isSure) is not { } point)
            {
                continue;
            }

            var branches = TooMany(point, node) ?? TooSmall(point, node) ?? TooFew(point, node, shares);
            if (branches is null && Finish(rules.HasGrid ? ToGrid(point, node) : point) is { } feasible)
            {
                return (feasible, false);
            }

            if (
                branches is null
                && exactChanges-- > 0
                && ExactChange
                    .Near(point, rules)
                    .Take(MostExactTries)
                    .Select(Finish)
                    .FirstOrDefault(found => found is not null)
                    is { } exact
            )
            {
                return (exact, false);
            }

            branches ??= OffGrid(point, node);
            isSure &= branches is not null;
            foreach (var branch in Enumerable.Reverse(branches ?? []))
            {
                open.Push(branch);
            }
        }

        return (null, isSure && open.Count == 0);
    }

    /// <summary>The point with its rounding put right, if it is feasible.</summary>
    public double[]? Finish(double[] point)
    {
        rules.Tidy(point);
        return chart.MeetsTotalAndLimits(point) && rules.FaultOf(point) is null ? point : null;
    }

    /// <summary>The nearest point within a node's bounds, whatever the rules.</summary>
    private double[]? Relax(double[] shares, Node node, ref bool isSure)
    {
        var polytope = chart.Polytope;
        if (chart.BoundsWithin(node.Lower, node.Upper) is not var (lower, upper))
        {
            return null;
        }

        var nearest = polytope.HasTotal
            ? WaterFilling.Project(shares, lower, upper)
            : Vec.Of(lower.Length, i => Math.Clamp(shares[i], lower[i], upper[i]));
        if (!polytope.MeetsSides(nearest, NearestPoint.Tolerance))
        {
            (nearest, var isEmpty) = Segments.Nearest(shares, lower, upper, polytope.Rows, polytope.Balls);
            isSure &= nearest is not null || isEmpty;
        }

        if (nearest is null)
        {
            return null;
        }

        var point = chart.Placed(nearest);
        point = Vec.Of(point.Length, i => Math.Clamp(point[i], node.Lower[i], node.Upper[i]));
        rules.Tidy(point);
        return point;
    }

    /// <summary>
    /// First all the smallest holdings are dropped at once; failing that, half of them; then one is dropped or kept.
    /// </summary>
    private List<Node>? TooMany(double[] point, Node node)
    {
        if (Array.Find(rules.Tallies, tally => tally.In(point) > tally.Most) is not { } crowd)
        {
            return null;
        }

        var optional = crowd
            .Members.Where(i => !node.MustHold(i))
            .OrderBy(i => Math.Abs(worths[i] * point[i]))
            .ToList();
        var room = crowd.Most - (crowd.Members.Length - optional.Count);
        if (room <= 0)
        {
            return room < 0 ? [] : [node.Zeroing(optional)];
        }

        var smallest = optional.First(i => point[i] != 0);
        List<Node> branches = [node.Zeroing([smallest]), node.Keeping(smallest)];
        var held = optional.FindAll(i => point[i] != 0);
        if (held.Count - room > ManyTooMany)
        {
            branches.Insert(0, node.Zeroing([.. optional[..^(room + (held.Count - room) / 2)]]));
        }

        return crowd.Members.All(i =>
            node.Lower[i] == rules.Lower[i] && node.Upper[i] == rules.Upper[i] && !node.Kept[i]
        )
            ? [node.Zeroing(optional[..^room]), .. branches]
            : branches;
    }

    private List<Node>? TooSmall(double[] point, Node node)
    {
        var i = rules
            .Indices.Where(i => rules.IsTooSmall(i, point[i]))
            .OrderBy(i => Math.Abs(point[i]))
            .FirstOrDefault(-1);
        return i < 0 ? null
            : point[i] > 0 ? node.Split(i, point[i], 0, rules.Smallest[i])
            : node.Split(i, point[i], -rules.Smallest[i], 0);
    }

    /// <summary>The missing holding that is least out of the way comes in, long or short, or else stays out.</summary>
    private List<Node>? TooFew(double[] point, Node node, double[] shares)
    {
        if (Array.Find(rules.Tallies, tally => tally.In(point) < tally.Least) is not { } few)
        {
            return null;
        }

        var missing = Array.FindAll(few.Members, i => point[i] == 0 && node.Lower[i] < node.Upper[i]);
        if (few.In(point) + missing.Length < few.Least)
        {
            return [];
        }

        var next = missing.MinBy(i => Math.Min(Way(i, 1), Way(i, -1)));
        var lean = Way(next, 1) <= Way(next, -1) ? 1 : -1;
        return [.. node.Split(next, lean, -rules.Smallest[next], rules.Smallest[next]), node.Zeroing([next])];

        double Way(int i, int sign) =>
            sign * (sign > 0 ? node.Upper : node.Lower)[i] > 0
                ? sign * (chart.CoordinateOf(i, sign * rules.Smallest[i]) - shares[i])
                : double.PositiveInfinity;
    }

    /// <summary>
    /// The dearest lots are fixed first, which leaves the cheap ones to make up the total. Where continuous weights can
    /// do that, all lots are first fixed at once.
    /// </summary>
    private List<Node>? OffGrid(double[] point, Node node)
    {
        var off = rules
            .Indices.Where(i => !rules.Grids[i].Has(point[i]))
            .OrderByDescending(i => worths[i] * rules.Grids[i].Step)
            .ToList();
        if (off is not [var dearest, ..])
        {
            return null;
        }

        var sides = node.Split(
            dearest,
            point[dearest],
            rules.Grids[dearest].Down(point[dearest]),
            rules.Grids[dearest].Up(point[dearest])
        );
        return rules.IsAllGrid
            ? sides
            : [node.Fixing(rules.Indices.Where(i => rules.Grids[i].Step > 0), ToGrid(point, node)), .. sides];
    }

    /// <summary>
    /// Each total goes by the method of largest remainders, which gives the nearest grid point when there are no prices
    /// or limits.
    /// </summary>
    private double[] ToGrid(double[] point, Node node)
    {
        var (grids, rounded) = (rules.Grids, Vec.Of(point.Length, i => rules.Grids[i].Nearest(point[i])));
        foreach (var pool in chart.Pools.Where(pool => pool.Members.All(i => grids[i].Step > 0)))
        {
            var weights = pool.Weights;
            Vec.Of(weights.Count, k => grids[pool.First + k].Down(point[pool.First + k])).CopyTo(rounded, pool.First);
            var left =
                weights.Total
                - Vec.Dot(weights.Prices, rounded.AsSpan(pool.Range))
                + Holdings.Rounding * weights.ScaleOf(point.AsSpan(pool.Range));
            foreach (var i in pool.Members.Where(i => !grids[i].Has(point[i])).OrderBy(i => rounded[i] - point[i]))
            {
                var cost = weights.Prices[i - pool.First] * grids[i].Step;
                if (cost <= left && (!weights.AtMost || point[i] - rounded[i] >= grids[i].Step / 2))
                {
                    (rounded[i], left) = (Math.Min(grids[i].Up(point[i]), node.Upper[i]), left - cost);
                }
            }
        }

        return rounded;
    }

    /// <summary>Bounds on the weights, and those that count as held even if they turn out to be zero.</summary>
    private sealed record Node(double[] Lower, double[] Upper, bool[] Kept)
    {
        public bool MustHold(int i) => Kept[i] || Lower[i] > 0 || Upper[i] < 0;

        public Node Keeping(int i) => this with { Kept = With(Kept, i, true) };

        public Node Zeroing(IEnumerable<int> indices) => Fixing(indices, new double[Lower.Length]);

        public Node Fixing(IEnumerable<int> indices, double[] values)
        {
            var narrowed = this with { Lower = [.. Lower], Upper = [.. Upper] };
            foreach (var i in indices)
            {
                narrowed.Lower[i] = narrowed.Upper[i] = values[i];
            }

            return narrowed;
        }

        /// <summary>The two sides of a gap that a weight lies in, the nearer first.</summary>
        public List<Node> Split(int i, double weight, double below, double above)
        {
            var (down, up) = (this with { Upper = With(Upper, i, below) }, this with { Lower = With(Lower, i, above) });
            List<Node> sides = weight - below <= above - weight ? [down, up] : [up, down];
            return sides.FindAll(side => side.Lower[i] <= side.Upper[i]);
        }

        private static T[] With<T>(T[] items, int index, T item) => [.. items[..index], item, .. items[(index + 1)..]];
    }
}
