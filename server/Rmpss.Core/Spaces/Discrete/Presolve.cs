using System.Numerics;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>Proofs of infeasibility by bounds, divisibility and counting, where a search could take for ever.</summary>
internal static class Presolve
{
    /// <summary>The reason, or null if none is plain.</summary>
    public static string? Of(DiscreteSet rules)
    {
        var noValue = rules
            .Indices.Where(i => rules.Lower[i] > rules.Upper[i])
            .Select(i => NoValue(rules, i))
            .FirstOrDefault();
        if (noValue is not null || rules.Chart.Weights is not { } weights)
        {
            return noValue;
        }

        List<int> forced = [.. rules.Indices.Where(i => rules.Lower[i] > 0 || rules.Upper[i] < 0)];
        return forced.Count > rules.Most
            ? $"max_nonzero is {rules.Most}, but the bounds keep {forced.Count} weights from zero: {Text.List(forced.Select(i => weights.Labels[i]))}."
            : NoMultiple(rules, weights) ?? NoCount(rules, weights, forced);
    }

    private static string NoValue(DiscreteSet rules, int i)
    {
        var (low, high) = (rules.Chart.Lower[i], rules.Chart.Upper[i]);
        var rule =
            rules.Grids[i].Up(low) > rules.Grids[i].Down(high)
                ? $"is a multiple of the step, {Text.Number(rules.Grids[i].Step)}"
                : $"reaches smallest_nonzero, {Text.Number(rules.Smallest[i])}";
        return $"No value of {rules.Chart.Labels[i]} from {Text.Number(low)} to {Text.Number(high)} {rule}.";
    }

    /// <summary>The GCD test: whole lots can only add up to multiples of gcd(prices) · step.</summary>
    private static string? NoMultiple(DiscreteSet rules, Weights weights)
    {
        // Steps that are all multiples of the finest can make no total that it cannot.
        var finest = rules.Grids.MinBy(grid => grid.Step);
        var step = Array.TrueForAll(rules.Grids, grid => finest.Has(grid.Step)) ? finest.Step : 0;
        var prices = weights.Prices;
        var divisor =
            prices.Min() == prices.Max() ? prices[0]
            : !Array.TrueForAll(prices, double.IsInteger) ? 0
            : (double)prices.Select(price => new BigInteger(price)).Aggregate(BigInteger.GreatestCommonDivisor);
        var lots = weights.Total / (divisor * step);
        var isWhole = Math.Abs(lots - Math.Round(lots)) <= DiscreteSet.Rounding * Math.Abs(lots);
        return weights.AtMost || !double.IsFinite(lots) || isWhole
            ? null
            : $"The total, {Text.Number(weights.Total)}, is no multiple of the step, {Text.Number(step)}"
                + (divisor == 1 ? "" : $", times the prices' common divisor, {Text.Number(divisor)}")
                + ". Change one of them, or set at_most.";
    }

    /// <summary>Beside the forced ones, k holdings cost from Σ (k least floors) to Σ (k greatest caps).</summary>
    private static string? NoCount(DiscreteSet rules, Weights weights, List<int> forced)
    {
        var optional = rules.Indices.Except(forced).Where(i => rules.Upper[i] > 0).ToList();
        var floors = optional.Select(i => weights.Prices[i] * rules.Smallest[i]).Order().ToList();
        var caps = optional.Select(i => weights.Prices[i] * rules.Upper[i]).OrderDescending().ToList();
        var most = forced.Sum(i => weights.Prices[i] * rules.Upper[i]);
        var slack = DiscreteSet.Rounding * Math.Abs(weights.Total);
        var rule =
            !rules.HasGrid ? "smallest_nonzero"
            : rules.Indices.Any(i => rules.Smallest[i] > rules.Grids[i].Step) ? "smallest_nonzero and the step"
            : "the step";

        // Short positions can offset any floor, and then only the caps prove anything.
        var hasShorts = rules.Lower.Min() < 0;
        var least = hasShorts ? double.NegativeInfinity : Vec.Dot(weights.Prices, rules.Lower);
        var fewest = hasShorts ? 0 : rules.Cardinalities.Select(count => count.Least).DefaultIfEmpty().Max();
        var tooFew = "";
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

            (least, most) = (least + floors[extra], most + caps[extra]);
            tooFew = count == 0 ? "" : $"{shortfall}, and ";
        }
    }
}
