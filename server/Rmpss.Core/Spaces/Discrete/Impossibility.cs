using System.Numerics;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// Simple arithmetic that shows a set of holdings to be impossible, where a search for a point could take for ever.
/// </summary>
internal static class Impossibility
{
    /// <summary>The reason, or null if none is plain.</summary>
    public static string? Of(Holdings rules) =>
        NoValue(rules)
        ?? (
            rules.Chart.Weights is { } weights
                ? TooManyForced(rules) ?? NoMultiple(rules, weights) ?? NoCount(rules, weights)
                : null
        );

    /// <summary>The weights whose bounds keep them from zero.</summary>
    private static List<int> Forced(Holdings rules) =>
        [.. rules.Indices.Where(i => rules.Lower[i] > 0 || rules.Upper[i] < 0)];

    private static string? NoValue(Holdings rules)
    {
        var (chart, i) = (rules.Chart, rules.Indices.FirstOrDefault(i => rules.Lower[i] > rules.Upper[i], -1));
        return i < 0
            ? null
            : $"No value of {chart.Labels[i]} from {Text.Number(chart.Lower[i])} to {Text.Number(chart.Upper[i])} "
                + (
                    rules.Grids[i].Up(chart.Lower[i]) > rules.Grids[i].Down(chart.Upper[i])
                        ? $"is a multiple of the step, {Text.Number(rules.Grids[i].Step)}."
                        : $"reaches smallest_nonzero, {Text.Number(rules.Smallest[i])}."
                );
    }

    private static string? TooManyForced(Holdings rules)
    {
        var forced = Forced(rules);
        return forced.Count <= rules.Most
            ? null
            : $"max_nonzero is {rules.Most}, but the bounds keep {forced.Count} weights from zero: {Text.List(forced.Select(i => rules.Chart.Labels[i]))}.";
    }

    /// <summary>
    /// Whole lots can only add up to multiples of the prices' greatest common divisor times the step.
    /// </summary>
    private static string? NoMultiple(Holdings rules, Weights weights)
    {
        // Steps that are all multiples of the finest can make no total that it cannot.
        var (finest, prices) = (rules.Grids.MinBy(grid => grid.Step), weights.Prices);
        var step = Array.TrueForAll(rules.Grids, grid => finest.Has(grid.Step)) ? finest.Step : 0;
        var divisor =
            prices.Min() == prices.Max() ? prices[0]
            : Array.TrueForAll(prices, double.IsInteger)
                ? (double)
                    prices.Aggregate(
                        BigInteger.Zero,
                        (soFar, price) => BigInteger.GreatestCommonDivisor(soFar, new(price))
                    )
            : 0;
        var lots = weights.Total / (divisor * step);
        return
            weights.AtMost
            || !double.IsFinite(lots)
            || Math.Abs(lots - Math.Round(lots)) <= Holdings.Rounding * Math.Abs(lots)
            ? null
            : $"The total, {Text.Number(weights.Total)}, is no multiple of the step, {Text.Number(step)}"
                + (divisor == 1 ? "" : $", times the prices' common divisor, {Text.Number(divisor)}")
                + ". Change one of them, or set at_most.";
    }

    /// <summary>Each number of holdings can reach only a known range of totals.</summary>
    private static string? NoCount(Holdings rules, Weights weights)
    {
        var forced = Forced(rules);
        var optional = Enumerable.Range(0, weights.Count).Except(forced).Where(i => rules.Upper[i] > 0).ToList();
        var floors = optional.Select(i => weights.Prices[i] * rules.Smallest[i]).Order().ToList();
        var caps = optional.Select(i => weights.Prices[i] * rules.Upper[i]).OrderDescending().ToList();
        var (least, most) = (Vec.Dot(weights.Prices, rules.Lower), forced.Sum(i => weights.Prices[i] * rules.Upper[i]));
        var (slack, tooFew) = (Holdings.Rounding * Math.Abs(weights.Total), "");
        var rule =
            !rules.HasGrid ? "smallest_nonzero"
            : rules.Indices.Any(i => rules.Smallest[i] > rules.Grids[i].Step) ? "smallest_nonzero and the step"
            : "the step";

        // Short positions can offset any floor, and then only the caps prove anything.
        var fewest = rules.Tallies.Select(tally => tally.Least).DefaultIfEmpty().Max();
        (least, fewest) = rules.Lower.Min() < 0 ? (double.NegativeInfinity, 0) : (least, fewest);
        for (var extra = 0; ; extra++)
        {
            var count = forced.Count + extra;
            if (least > weights.Total + slack)
            {
                return $"No number of holdings makes the total of {Text.Number(weights.Total)}: {tooFew}{Text.Count(count, "holding")} of the least "
                    + $"size that the bounds and {rule} allow would take {Text.Number(least)}.";
            }

            if ((weights.AtMost || most >= weights.Total - slack) && (count >= fewest || extra == optional.Count))
            {
                return null;
            }

            var shortfall =
                $"{Text.Count(count, "holding")} can take at most {Text.Number(most)} under the upper bounds";
            if (count == rules.Most && count < weights.Count)
            {
                return $"max_nonzero is {count}, but {shortfall}, less than the total of {Text.Number(weights.Total)}. Raise max_nonzero or the bounds.";
            }

            if (extra == optional.Count)
            {
                return $"With {rule}, the upper bounds allow a total of only {Text.Number(most)}, not {Text.Number(weights.Total)}.";
            }

            (least, most, tooFew) = (least + floors[extra], most + caps[extra], count == 0 ? "" : $"{shortfall}, and ");
        }
    }
}
