using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// Finds a point near a given one that meets the rules on holdings, by depth-first branch and bound on
/// its projection. That can take exponential time, so the work is bounded. Thread-safe.
/// </summary>
internal sealed class Rounding(Holdings rules, SimplexChart chart)
{
    /// <summary>
    /// Making exact change costs as much as many nodes, so it is tried once, and once more for each this many.
    /// </summary>
    private const int NodesPerExactChange = 1000;

    /// <summary>Its nearest points are checked against the limits. Further ones seldom do better.</summary>
    private const int MostExactTries = 50;

    /// <summary>With more holdings than this to drop, one at a time would use up the nodes. Tuned.</summary>
    private const int ManyTooMany = 8;

    private readonly Weights weights = rules.Weights;

    /// <summary>A feasible point in the user's units; or null, and whether every branch was ruled out.</summary>
    public (double[]? Point, bool IsProvedEmpty) Near(double[] shares, int mostNodes)
    {
        var open = new Stack<Node>([new(rules.Lower, rules.Upper, new bool[weights.Count])]);
        var (isSure, exactChanges) = (
            true,
            rules.Step > 0 && weights.IsPriced && !weights.AtMost ? 1 + mostNodes / NodesPerExactChange : 0
        );
        for (var visited = 0; visited < mostNodes && open.TryPop(out var node); visited++)
        {
            if (Relax(shares, node, ref isSure) is not { } point)
            {
                continue;
            }

            var branches = TooMany(point, node) ?? TooSmall(point, node);
            if (branches is null && Finish(rules.Step > 0 ? ToGrid(point, node) : point) is { } feasible)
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
        rules.Tidy(point, chart.Units);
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

        var nearest = polytope.HasTotal ? WaterFilling.Project(shares, lower, upper) : lower;
        if (!polytope.MeetsSides(nearest, NearestPoint.Tolerance))
        {
            var search = NearestPoint.Find(shares, lower, upper, polytope.Rows);
            isSure &= search.Point is not null || search.Conflict.Count > 0;
            nearest = search.Point;
        }

        if (nearest is null)
        {
            return null;
        }

        var point = chart.Placed(nearest);
        point = Vec.Of(point.Length, i => Math.Clamp(point[i], node.Lower[i], node.Upper[i]));
        rules.Tidy(point, chart.Units);
        return point;
    }

    /// <summary>
    /// First all the smallest holdings are dropped at once; failing that, half of them; then one is dropped or kept.
    /// </summary>
    private List<Node>? TooMany(double[] point, Node node)
    {
        if (point.Count(weight => weight != 0) <= rules.Most)
        {
            return null;
        }

        var optional = Enumerable
            .Range(0, point.Length)
            .Where(i => !node.MustHold(i))
            .OrderBy(i => Math.Abs(weights.Prices[i] * point[i]))
            .ToList();
        var room = rules.Most - (point.Length - optional.Count);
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

        return node.Lower == rules.Lower && !node.Kept.Contains(true)
            ? [node.Zeroing(optional[..^room]), .. branches]
            : branches;
    }

    private List<Node>? TooSmall(double[] point, Node node)
    {
        if (!Array.Exists(point, rules.IsTooSmall))
        {
            return null;
        }

        var least = Enumerable
            .Range(0, point.Length)
            .Where(i => rules.IsTooSmall(point[i]))
            .MinBy(i => Math.Abs(point[i]));
        return point[least] > 0
            ? node.Split(least, point[least], 0, rules.Smallest)
            : node.Split(least, point[least], -rules.Smallest, 0);
    }

    /// <summary>The dearest lots are fixed first, which leaves the cheap ones to make up the total.</summary>
    private List<Node>? OffGrid(double[] point, Node node)
    {
        var off = Enumerable
            .Range(0, point.Length)
            .Where(i => !rules.IsOnGrid(point[i]))
            .OrderByDescending(i => weights.Prices[i])
            .FirstOrDefault(-1);
        return off < 0 ? null : node.Split(off, point[off], rules.Down(point[off]), rules.Up(point[off]));
    }

    /// <summary>
    /// The method of largest remainders, which is the nearest grid point when there are no prices or limits.
    /// </summary>
    private double[] ToGrid(double[] point, Node node)
    {
        var rounded = Array.ConvertAll(point, rules.Down);
        var left = weights.Total - Vec.Dot(weights.Prices, rounded) + Holdings.Rounding * weights.ScaleOf(point);
        foreach (
            var i in Enumerable
                .Range(0, point.Length)
                .Where(i => !rules.IsOnGrid(point[i]))
                .OrderBy(i => rounded[i] - point[i])
        )
        {
            if (weights.Prices[i] * rules.Step <= left && (!weights.AtMost || point[i] - rounded[i] >= rules.Step / 2))
            {
                (rounded[i], left) = (
                    Math.Min(rules.Up(point[i]), node.Upper[i]),
                    left - weights.Prices[i] * rules.Step
                );
            }
        }

        return rounded;
    }

    /// <summary>Bounds on the weights, and those that count as held even if they turn out to be zero.</summary>
    private sealed record Node(double[] Lower, double[] Upper, bool[] Kept)
    {
        public bool MustHold(int i) => Kept[i] || Lower[i] > 0 || Upper[i] < 0;

        public Node Keeping(int i) => this with { Kept = With(Kept, i, true) };

        public Node Zeroing(List<int> indices)
        {
            var zeroed = this with { Lower = [.. Lower], Upper = [.. Upper] };
            indices.ForEach(i => zeroed.Lower[i] = zeroed.Upper[i] = 0);
            return zeroed;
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
