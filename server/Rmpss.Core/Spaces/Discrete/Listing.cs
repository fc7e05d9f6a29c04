using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>Lists every point of a finite set of holdings.</summary>
internal sealed class Listing
{
    /// <summary>Bounds the depth of the recursion. More weights than this rarely leave a small space.</summary>
    private const int MostWeights = 1000;

    /// <summary>Bounds the time that is lost on a space that turns out to be too large.</summary>
    private const long MostWork = 3_000_000;

    /// <summary>
    /// Branches are cut only when they miss the total by this share, which is more than a feasible point can.
    /// </summary>
    private const double Slack = 1e-12;

    /// <summary>A weight that is found by division may fall this share short of the smallest holding.</summary>
    private const double LastDigits = 1e-14;

    private readonly Holdings rules;
    private readonly Weights weights;
    private readonly Func<double[], double[]?> finish;
    private readonly double[] point,
        floors,
        leastAfter,
        mostAfter;
    private readonly List<double[]> found = [];
    private readonly int most;
    private long work;

    private Listing(Holdings rules, double[] floors, Func<double[], double[]?> finish, int most)
    {
        (this.rules, weights, this.finish, this.most) = (rules, rules.Weights, finish, most);
        this.floors = [.. floors.Zip(rules.Lower, Math.Max)];
        (point, leastAfter, mostAfter) = (
            new double[weights.Count],
            new double[weights.Count],
            new double[weights.Count]
        );
        for (var i = weights.Count - 1; i > 0; i--)
        {
            leastAfter[i - 1] = leastAfter[i] + weights.Prices[i] * this.floors[i];
            mostAfter[i - 1] = mostAfter[i] + weights.Prices[i] * rules.Upper[i];
        }
    }

    /// <summary>
    /// Null if there are more than <paramref name="most"/> points, or if finding them is too much work.
    /// </summary>
    /// <param name="rules">The space.</param>
    /// <param name="floors">Finite lower bounds.</param>
    /// <param name="finish">Returns a point that is feasible, and null for one that is not.</param>
    /// <param name="most">The most points wanted.</param>
    public static List<double[]>? Of(Holdings rules, double[] floors, Func<double[], double[]?> finish, int most)
    {
        var listing = new Listing(rules, floors, finish, most);
        return
            rules.Weights.Count <= MostWeights
            && (rules.Step > 0 || IsAllOrNothing(rules))
            && listing.Extend(0, rules.Weights.Total, rules.Most)
            ? listing.found
            : null;
    }

    /// <summary>
    /// Whether each weight is either zero or as large as it can be, which makes a space finite without a grid.
    /// </summary>
    private static bool IsAllOrNothing(Holdings rules)
    {
        var weights = rules.Weights;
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
            weights.Prices.Order().Take(2).Sum() * rules.Smallest <= weights.Total * (1 + Holdings.Rounding);
        var isForced = !weights.AtMost && (!hasRoomForTwo || largest <= weights.Total * (1 + Holdings.Rounding));
        return rules.Lower.Min() >= 0 && (isForced || rules.Upper.Max() <= rules.Smallest);
    }

    /// <summary>Tries every value of one weight. False when the limits on work have run out.</summary>
    private bool Extend(int index, double left, int holdings)
    {
        if (index == weights.Count)
        {
            work += index;
            found.AddRange(finish([.. point]) is { } feasible ? [feasible] : []);
            return found.Count <= most;
        }

        var (price, slack) = (weights.Prices[index], Slack * (Math.Abs(weights.Total) + Math.Abs(leastAfter[0])));
        var low = Math.Max(
            floors[index],
            weights.AtMost ? double.NegativeInfinity : (left - mostAfter[index] - slack) / price
        );
        var high = Math.Min(rules.Upper[index], (left - leastAfter[index] + slack) / price);
        foreach (var weight in Values(index, low, high, left, holdings))
        {
            point[index] = weight;
            if (
                ++work > MostWork
                || !rules.IsTooSmall(weight * (1 + LastDigits))
                    && !Extend(index + 1, left - price * weight, holdings - (weight == 0 ? 0 : 1))
            )
            {
                return false;
            }
        }

        return true;
    }

    private IEnumerable<double> Values(int index, double low, double high, double left, int holdings)
    {
        if (holdings == 0 || rules.Step == 0)
        {
            var full = Math.Min(rules.Upper[index], left / weights.Prices[index]);
            double[] ends =
                holdings == 0 || Math.Abs(full) <= Slack * Math.Abs(weights.Total) / weights.Prices[index]
                    ? [0]
                    : [0, full];
            return ends.Where(weight => weight >= low && weight <= high);
        }

        var (first, last) = (Math.Round(rules.Up(low) / rules.Step), Math.Round(rules.Down(high) / rules.Step));
        return Enumerable
            .Range(0, int.CreateSaturating(Math.Max(0, last - first + 1)))
            .Select(k => rules.Lots(first + k));
    }
}
