using Rmpss.Numerics;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// Makes whole lots at uneven prices cost a total exactly, by small changes to a few holdings. That is a
/// subset-sum problem, on which branching is hopeless, so two halves are listed and met in the middle.
/// </summary>
internal static class ExactChange
{
    /// <summary>With four weights to a half, each can still change by three lots either way.</summary>
    private const int MostChanged = 8;

    /// <summary>Two such lists are quick to sort, and cover millions of sums.</summary>
    private const int MostPerHalf = 2500;

    /// <summary>Points on the grid and within the bounds that meet the total, nearest first.</summary>
    public static IEnumerable<double[]> Near(double[] point, Holdings rules)
    {
        var weights = rules.Chart.Weights!;
        var (prices, centre) = (weights.Prices, Vec.Of(point.Length, i => rules.Grids[i].Down(point[i])));
        var movable = Enumerable
            .Range(0, point.Length)
            .Where(i => rules.Lower[i] < rules.Upper[i] && (point[i] != 0 || !rules.IsSparse[i]))
            .OrderByDescending(i => Math.Abs(point[i]))
            .Take(MostChanged)
            .ToArray();
        var (first, second) = (Changes(movable[..(movable.Length / 2)]), Changes(movable[(movable.Length / 2)..]));
        var left = weights.Total - Vec.Dot(prices, centre);
        var slack = Holdings.Rounding * weights.ScaleOf(point);

        var matches = new List<(Change First, Change Second)>();
        var k = second.Count - 1;
        foreach (var change in first)
        {
            while (k > 0 && second[k].Cost > left - change.Cost + slack)
            {
                k--;
            }

            if (k >= 0 && Math.Abs(change.Cost + second[k].Cost - left) <= slack)
            {
                matches.Add((change, second[k]));
            }
        }

        return matches
            .OrderBy(pair => pair.First.Size + pair.Second.Size)
            .Select(pair => pair.First.Apply(pair.Second.Apply([.. centre])));

        // Every way to change some weights by a few lots each, cheapest first.
        List<Change> Changes(int[] indices)
        {
            var reach = (int)(Math.Pow(MostPerHalf, 1.0 / Math.Max(1, indices.Length)) - 1) / 2;
            List<Change> changes = [new(0, 0, -1, 0, null)];
            foreach (var i in indices)
            {
                var (low, high) = rules.RangeAround(i, point[i]);
                var options = Enumerable
                    .Range(-reach, 2 * reach + 1)
                    .Select(lots => rules.Grids[i].Down(centre[i] + lots * rules.Grids[i].Step))
                    .Where(weight => weight >= low && weight <= high)
                    .ToList();
                changes =
                [
                    .. from rest in changes
                    from weight in options
                    let miss = prices[i] * (weight - point[i])
                    select new Change(
                        rest.Cost + prices[i] * (weight - centre[i]),
                        rest.Size + miss * miss,
                        i,
                        weight,
                        rest
                    ),
                ];
            }

            return [.. changes.OrderBy(change => change.Cost)];
        }
    }

    /// <summary>A new value for one weight, on top of earlier changes.</summary>
    private sealed record Change(double Cost, double Size, int Index, double Weight, Change? Rest)
    {
        public double[] Apply(double[] point)
        {
            for (var change = this; change.Rest is not null; change = change.Rest)
            {
                point[change.Index] = change.Weight;
            }

            return point;
        }
    }
}
