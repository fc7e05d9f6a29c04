using System.Diagnostics;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// Solves Σ price · x = total in whole lots, by small changes to a few holdings. Branching is hopeless on such a
/// subset sum, so the changes of two halves are listed and met in the middle (Horowitz and Sahni, 1974).
/// </summary>
internal static class SubsetSum
{
    /// <summary>With four weights to a half, each can still change by three lots either way.</summary>
    private const int MostChanged = 8;

    /// <summary>Two such lists are quick to sort, and cover millions of sums.</summary>
    private const int MostPerHalf = 2500;

    /// <summary>Points on the grid and within the bounds that meet the total, nearest first.</summary>
    public static IEnumerable<double[]> Near(double[] point, DiscreteSet rules)
    {
        Debug.Assert(rules.IsAllGrid && rules.Chart.Weights is { AtMost: false });
        var weights = rules.Chart.Weights!;
        var centre = Vec.Of(point.Length, i => rules.Grids[i].Down(point[i]));
        var free = rules.Indices.Where(i => rules.Lower[i] < rules.Upper[i] && (point[i] != 0 || !rules.IsSparse[i]));
        int[] movable = [.. free.OrderByDescending(i => Math.Abs(point[i])).Take(MostChanged)];
        var (first, second) = (Changes(movable[..(movable.Length / 2)]), Changes(movable[(movable.Length / 2)..]));
        var left = weights.Total - Vec.Dot(weights.Prices, centre);
        var slack = DiscreteSet.Rounding * weights.ScaleOf(point);

        var matches = new List<Change>();
        var k = second.Count - 1;
        foreach (var change in first)
        {
            while (k > 0 && second[k].Cost > left - change.Cost + slack)
            {
                k--;
            }

            if (k >= 0 && Math.Abs(change.Cost + second[k].Cost - left) <= slack)
            {
                matches.Add(change.And(second[k]));
            }
        }

        return matches
            .OrderBy(match => match.Size)
            .Select(match =>
                Vec.Of(point.Length, i => movable.IndexOf(i) is >= 0 and var own ? match.Values[own] : centre[i])
            );

        // Every way to change some weights by a few lots each, cheapest first.
        List<Change> Changes(int[] indices)
        {
            var reach = (int)(Math.Pow(MostPerHalf, 1.0 / Math.Max(1, indices.Length)) - 1) / 2;
            List<Change> changes = [new(0, 0, [])];
            foreach (var i in indices)
            {
                var (low, high) = rules.RangeAround(i, point[i]);
                var options = (
                    from lots in Enumerable.Range(-reach, 2 * reach + 1)
                    let weight = rules.Grids[i].Down(centre[i] + lots * rules.Grids[i].Step)
                    let miss = weights.Prices[i] * (weight - point[i])
                    where weight >= low && weight <= high
                    select new Change(weights.Prices[i] * (weight - centre[i]), miss * miss, [weight])
                ).ToList();
                changes = [.. changes.SelectMany(rest => options.Select(rest.And))];
            }

            return [.. changes.OrderBy(change => change.Cost)];
        }
    }

    /// <summary>New values for some weights: what they add to the cost, and Σ (price · (value − wanted))².</summary>
    private sealed record Change(double Cost, double Size, double[] Values)
    {
        public Change And(Change next) => new(Cost + next.Cost, Size + next.Size, [.. Values, .. next.Values]);
    }
}
