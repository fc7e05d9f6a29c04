using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// Rounds a point z by depth-first branch and bound (Land and Doig, 1960). A node solves min |z' − z| over the polytope
/// within its bounds, and branches on a rule that z' breaks. The first feasible point wins. That can take exponential
/// time, so the nodes are limited. Thread-safe.
/// </summary>
internal sealed class BranchAndBound(DiscreteSet rules)
{
    /// <summary>A subset sum costs as much as many nodes, so it is tried once, and again for each this many.</summary>
    private const int NodesPerSubsetSum = 1000;

    /// <summary>Its nearest points are checked against the limits. Further ones seldom do better.</summary>
    private const int MostExactTries = 50;

    /// <summary>With more holdings than this to drop, one at a time would use up the nodes. Tuned.</summary>
    private const int ManyTooMany = 8;

    private readonly SeparableChart chart = rules.Chart;

    /// <summary>What a unit of each number is worth beside the others.</summary>
    private readonly double[] worths =
        rules.Chart.Weights?.Prices ?? Array.ConvertAll(rules.Chart.Units, unit => unit > 0 ? 1 / unit : 0);

    /// <summary>A feasible point in the user's units; or null, and whether every branch was ruled out.</summary>
    public (double[]? Point, bool IsProvedEmpty) Near(double[] shares, int mostNodes)
    {
        var open = new Stack<Node>([new(rules.Lower, rules.Upper, new bool[rules.Count])]);
        var isSure = true;
        var isUneven =
            chart.Weights is { AtMost: false } weights && (weights.IsPriced || rules.Grids.Distinct().Count() > 1);
        var subsetSums = rules.IsAllGrid && isUneven ? 1 + mostNodes / NodesPerSubsetSum : 0;
        for (var visited = 0; visited < mostNodes && open.TryPop(out var node); visited++)
        {
            if (Relax(shares, node, ref isSure) is not { } point)
            {
                continue;
            }

            var branches = TooMany(point, node) ?? TooSmall(point, node) ?? TooFew(point, node, shares);
            if (branches is null && OnGrid(point, node) is { } feasible)
            {
                return (feasible, false);
            }

            branches ??= OffGrid(point, node);
            isSure &= branches is not null;
            foreach (var branch in Enumerable.Reverse(branches ?? []))
            {
                open.Push(branch);
            }
        }

        return (null, isSure && open.Count == 0);

        double[]? OnGrid(double[] point, Node node)
        {
            var rounded = rules.Finish(rules.HasGrid ? ToGrid(point, node) : point);
            if (rounded is not null || subsetSums == 0)
            {
                return rounded;
            }

            subsetSums--;
            return SubsetSum
                .Near(point, rules)
                .Take(MostExactTries)
                .Select(rules.Finish)
                .OfType<double[]>()
                .FirstOrDefault();
        }
    }

    /// <summary>A node's relaxation: the nearest point within its bounds, whatever the discrete rules.</summary>
    private double[]? Relax(double[] shares, Node node, ref bool isSure)
    {
        var polytope = chart.Polytope;
        if (chart.BoundsWithin(node.Lower, node.Upper) is not var (lower, upper))
        {
            return null;
        }

        var nearest = polytope.HasTotal
            ? WaterFilling.Project(shares, lower, upper)
            : Vec.Clamped(shares, lower, upper);
        if (!polytope.MeetsSides(nearest, DualActiveSet.Tolerance))
        {
            (nearest, var isEmpty) = SplitVariables.Nearest(shares, lower, upper, polytope.Rows, polytope.Balls);
            isSure &= nearest is not null || isEmpty;
        }

        if (nearest is null)
        {
            return null;
        }

        var point = Vec.Clamped(chart.Placed(nearest), node.Lower, node.Upper);
        rules.Tidy(point);
        return point;
    }

    /// <summary>
    /// First all the smallest holdings are dropped at once; failing that, half; then one is dropped or kept.
    /// </summary>
    private List<Node>? TooMany(double[] point, Node node)
    {
        if (Array.Find(rules.Cardinalities, count => count.In(point) > count.Most) is not { } crowd)
        {
            return null;
        }

        List<int> optional =
        [
            .. crowd.Members.Where(i => !node.MustHold(i)).OrderBy(i => Math.Abs(worths[i] * point[i])),
        ];
        var room = crowd.Most - (crowd.Members.Length - optional.Count);
        if (room <= 0)
        {
            return room < 0 ? [] : [node.Zeroing(optional)];
        }

        var held = optional.FindAll(i => point[i] != 0);
        List<Node> branches = [node.Zeroing([held[0]]), node.Keeping(held[0])];
        if (held.Count - room > ManyTooMany)
        {
            branches.Insert(0, node.Zeroing([.. optional[..^(room + (held.Count - room) / 2)]]));
        }

        return crowd.Members.All(IsUnbranched) ? [node.Zeroing(optional[..^room]), .. branches] : branches;

        bool IsUnbranched(int i) => node.Lower[i] == rules.Lower[i] && node.Upper[i] == rules.Upper[i] && !node.Kept[i];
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
        if (Array.Find(rules.Cardinalities, count => count.In(point) < count.Least) is not { } few)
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
        var off = rules.Indices.Where(i => !rules.Grids[i].Has(point[i])).ToList();
        if (off is [])
        {
            return null;
        }

        var dearest = off.MaxBy(i => worths[i] * rules.Grids[i].Step);
        var grid = rules.Grids[dearest];
        var sides = node.Split(dearest, point[dearest], grid.Down(point[dearest]), grid.Up(point[dearest]));
        return rules.IsAllGrid
            ? sides
            : [node.Fixing(rules.Indices.Where(i => rules.Grids[i].Step > 0), ToGrid(point, node)), .. sides];
    }

    /// <summary>
    /// Hamilton's method of largest remainders for each total. Without prices or limits, that is the nearest grid
    /// point.
    /// </summary>
    private double[] ToGrid(double[] point, Node node)
    {
        var grids = rules.Grids;
        var rounded = Vec.Of(point.Length, i => grids[i].Nearest(point[i]));
        foreach (var simplex in chart.Simplexes.Where(simplex => simplex.Members.All(i => grids[i].Step > 0)))
        {
            var (weights, first, _) = simplex;
            Vec.Of(weights.Count, k => grids[first + k].Down(point[first + k])).CopyTo(rounded, first);
            var slack = DiscreteSet.Rounding * weights.ScaleOf(point.AsSpan(simplex.Range));
            var left = weights.Total - Vec.Dot(weights.Prices, rounded.AsSpan(simplex.Range)) + slack;
            foreach (var i in simplex.Members.Where(i => !grids[i].Has(point[i])).OrderBy(i => rounded[i] - point[i]))
            {
                var cost = weights.Prices[i - first] * grids[i].Step;
                if (cost <= left && (!weights.AtMost || point[i] - rounded[i] >= grids[i].Step / 2))
                {
                    rounded[i] = Math.Min(grids[i].Up(point[i]), node.Upper[i]);
                    left -= cost;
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
