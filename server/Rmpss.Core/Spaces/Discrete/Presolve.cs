using System.Numerics;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>Proofs of infeasibility by bounds, divisibility and counting, where a search could take for ever.</summary>
internal static class Presolve
{
    /// <summary>Null if no reason is plain.</summary>
    public static InvalidProblemException? Of(DiscreteSet rules)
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
            ? Require.Empty(
                $"max_nonzero is {rules.Most}, but the bounds keep {forced.Count} weights from zero: {Text.List(forced.Select(i => weights.Labels[i]))}.",
                "max_nonzero"
            )
            : NoMultiple(rules, weights) ?? NoCount(rules, weights, forced);
    }

    private static InvalidProblemException NoValue(DiscreteSet rules, int i)
    {
        var (low, high) = (rules.Chart.Lower[i], rules.Chart.Upper[i]);
        var none = $"No value of {rules.Chart.Labels[i]} from {Text.Number(low)} to {Text.Number(high)}";
        return rules.Grids[i].Up(low) > rules.Grids[i].Down(high)
            ? Require.Empty($"{none} is a multiple of the step, {Text.Number(rules.Grids[i].Step)}.", "step")
            : Require.Empty($"{none} reaches smallest_nonzero, {Text.Number(rules.Smallest[i])}.", "smallest_nonzero");
    }

    /// <summary>The GCD test: whole lots can only add up to multiples of gcd(prices) · step.</summary>
    private static InvalidProblemException? NoMultiple(DiscreteSet rules, Weights weights)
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
        var times = divisor == 1 ? "" : $", times the prices' common divisor, {Text.Number(divisor)}";
        return weights.AtMost || !double.IsFinite(lots) || isWhole
            ? null
            : Require.Empty(
                $"The total, {Text.Number(weights.Total)}, is no multiple of the step, {Text.Number(step)}{times}. Change one of them, or set at_most.",
                "step"
            );
    }

    /// <summary>Beside the forced ones, k holdings cost from Σ (k least floors) to Σ (k greatest caps).</summary>
    private static InvalidProblemException? NoCount(DiscreteSet rules, Weights weights, List<int> forced)
    {
        var optional = rules.Indices.Except(forced).Where(i => rules.Upper[i] > 0).ToList();
        var floors = optional.Select(i => weights.Prices[i] * rules.Smallest[i]).Order().ToList();
        var caps = optional.Select(i => weights.Prices[i] * rules.Upper[i]).OrderDescending().ToList();
        var most = forced.Sum(i => weights.Prices[i] * rules.Upper[i]);
        var slack = DiscreteSet.Rounding * Math.Abs(weights.Total);
        var (argument, rule) =
            !rules.HasGrid ? ("smallest_nonzero", "smallest_nonzero")
            : rules.Indices.Any(i => rules.Smallest[i] > rules.Grids[i].Step)
                ? ("smallest_nonzero", "smallest_nonzero and the step")
            : ("step", "the step");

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
                var tooMany =
                    $"{Text.Count(count, "holding")} of the least size that the bounds and {rule} allow would take {Text.Number(least)}";
                return Require.Empty(
                    $"No number of holdings makes the total of {Text.Number(weights.Total)}: {tooFew}{tooMany}.",
                    argument
                );
            }

            if ((weights.AtMost || most >= weights.Total - slack) && (count >= fewest || extra == optional.Count))
            {
                return null;
            }

            var shortfall =
                $"{Text.Count(count, "holding")} can take at most {Text.Number(most)} under the upper bounds";
            if (count == rules.Most && count < weights.Count)
            {
                return Require.Empty(
                    $"max_nonzero is {count}, but {shortfall}, less than the total of {Text.Number(weights.Total)}. Raise max_nonzero or the bounds.",
                    "max_nonzero"
                );
            }

            if (extra == optional.Count)
            {
                return Require.Empty(
                    $"With {rule}, the upper bounds allow a total of only {Text.Number(most)}, not {Text.Number(weights.Total)}.",
                    argument
                );
            }

            (least, most) = (least + floors[extra], most + caps[extra]);
            tooFew = count == 0 ? "" : $"{shortfall}, and ";
        }
    }
}
