using System.Numerics;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// Simple arithmetic that shows a set of holdings to be impossible, where a search for a point could take for ever.
/// </summary>
internal static class Impossibility
{
    /// <summary>The reason, or null if none is plain.</summary>
    public static string? Of(Holdings rules) =>
        NoValue(rules) ?? TooManyForced(rules) ?? NoMultiple(rules) ?? NoCount(rules);

    /// <summary>The weights whose bounds keep them from zero.</summary>
    private static List<int> Forced(Holdings rules) =>
        [.. Enumerable.Range(0, rules.Weights.Count).Where(i => rules.Lower[i] > 0 || rules.Upper[i] < 0)];

    private static string? NoValue(Holdings rules)
    {
        var (weights, i) = (
            rules.Weights,
            Enumerable.Range(0, rules.Weights.Count).FirstOrDefault(i => rules.Lower[i] > rules.Upper[i], -1)
        );
        return i < 0
            ? null
            : $"No value of {weights.Labels[i]} from {Text.Number(weights.Lower[i])} to {Text.Number(weights.Upper[i])} "
                + (
                    rules.Up(weights.Lower[i]) > rules.Down(weights.Upper[i])
                        ? $"is a multiple of the step, {Text.Number(rules.Step)}."
                        : $"reaches smallest_nonzero, {Text.Number(rules.Smallest)}."
                );
    }

    private static string? TooManyForced(Holdings rules)
    {
        var forced = Forced(rules);
        return forced.Count <= rules.Most
            ? null
            : $"max_nonzero is {rules.Most}, but the bounds keep {forced.Count} weights from zero: {Text.List(forced.Select(i => rules.Weights.Labels[i]))}.";
    }

    /// <summary>
    /// Whole lots can only add up to multiples of the prices' greatest common divisor times the step.
    /// </summary>
    private static string? NoMultiple(Holdings rules)
    {
        var (weights, prices) = (rules.Weights, rules.Weights.Prices);
        var divisor =
            prices.Min() == prices.Max() ? prices[0]
            : Array.TrueForAll(prices, double.IsInteger)
                ? (double)
                    prices.Aggregate(
                        BigInteger.Zero,
                        (soFar, price) => BigInteger.GreatestCommonDivisor(soFar, new(price))
                    )
            : 0;
        var lots = weights.Total / (divisor * rules.Step);
        return
            weights.AtMost
            || !double.IsFinite(lots)
            || Math.Abs(lots - Math.Round(lots)) <= Holdings.Rounding * Math.Abs(lots)
            ? null
            : $"The total, {Text.Number(weights.Total)}, is no multiple of the step, {Text.Number(rules.Step)}"
                + (divisor == 1 ? "" : $", times the prices' common divisor, {Text.Number(divisor)}")
                + ". Change one of them, or set at_most.";
    }

    /// <summary>Each number of holdings can reach only a known range of totals.</summary>
    private static string? NoCount(Holdings rules)
    {
        var weights = rules.Weights;
        var forced = Forced(rules);
        var optional = Enumerable.Range(0, weights.Count).Except(forced).Where(i => rules.Upper[i] > 0).ToList();
        var floors = optional.Select(i => weights.Prices[i] * rules.Smallest).Order().ToList();
        var caps = optional.Select(i => weights.Prices[i] * rules.Upper[i]).OrderDescending().ToList();
        var (least, most) = (Vec.Dot(weights.Prices, rules.Lower), forced.Sum(i => weights.Prices[i] * rules.Upper[i]));
        var (slack, tooFew) = (Holdings.Rounding * Math.Abs(weights.Total), "");
        var rule =
            rules.Step == 0 ? "smallest_nonzero"
            : rules.Smallest > rules.Step ? "smallest_nonzero and the step"
            : "the step";

        // Short positions can offset any floor, and then only the caps prove anything.
        least = rules.Lower.Min() < 0 ? double.NegativeInfinity : least;
        for (var extra = 0; ; extra++)
        {
            var count = forced.Count + extra;
            if (least > weights.Total + slack)
            {
                return $"No number of holdings makes the total of {Text.Number(weights.Total)}: {tooFew}{Text.Count(count, "holding")} of the least "
                    + $"size that the bounds and {rule} allow would take {Text.Number(least)}.";
            }

            if (weights.AtMost || most >= weights.Total - slack)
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
