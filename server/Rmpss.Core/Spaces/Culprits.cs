using Rmpss.Spaces.Charts;
using Rmpss.Spaces.Discrete;

namespace Rmpss.Spaces;

/// <summary>
/// Names the rules of a conflict and no others, by a deletion filter (Chinneck and Dravnieks, 1991): each rule in turn is
/// lifted, and stays so if the rest can still be shown to conflict.
/// </summary>
internal static class Culprits
{
    /// <summary>Each trial takes a search, so limits are lifted in runs, and only so many runs are tried.</summary>
    private const int MostTrials = 60;

    /// <summary>A bound or a total that cannot be left out is moved this many times as far off.</summary>
    private const double Far = 1e3;

    public static InvalidProblemException Of(Mandate mandate)
    {
        // Simple arithmetic gives a better reason than a list, where it is enough.
        var linear = mandate.Limits.Where(limit => LimitSet.KindOf(limit) is not null).Aggregate(mandate, Without);
        if (RefusalOf(linear) is { IsUnexplained: false } plain)
        {
            return plain;
        }

        var limits = mandate
            .Blocks.SelectMany(entry => LimitsOf(entry.Block.OwnLimits, entry.Name))
            .Concat(LimitsOf(mandate.Shared, null))
            .ToList();
        var others = mandate.Blocks.SelectMany(entry => RulesOf(entry.Name, entry.Block)).ToList();
        var trials = 0;
        var needed = Needed(limits);
        trials = 0;
        return Require.Conflict(
            needed
                .Concat(others.SelectMany(rule => Needed([rule])).ToList())
                .OrderBy(rule => !rule.ComesFirst)
                .Select(rule => rule.Label)
        );

        // Halving spares a trial for each of a thousand limits, of which few are to blame.
        List<Rule> Needed(List<Rule> rules)
        {
            var rest = rules.Aggregate(mandate, (soFar, rule) => rule.Lift(soFar));
            if (rules is [] || trials++ >= MostTrials)
            {
                return rules;
            }

            if (RefusalOf(rest) is not null)
            {
                mandate = rest;
                return [];
            }

            return rules.Count == 1
                ? rules
                : [.. Needed(rules[..(rules.Count / 2)]), .. Needed(rules[(rules.Count / 2)..])];
        }

        IEnumerable<Rule> LimitsOf(IReadOnlyList<Limit> some, string? block) =>
            some.Select(
                (limit, k) =>
                    new Rule(LimitSet.LabelOf(limit, k, block is null) + Whose(block), rest => Without(rest, limit))
            );

        string Whose(string? block) => block is null || mandate.Blocks.Count == 1 ? "" : $" of {Text.Quote(block)}";

        IEnumerable<Rule> RulesOf(string name, Block block) =>
            from rule in OwnRules(block)
            select new Rule(
                rule.Label + Whose(name),
                rest =>
                    rest with
                    {
                        Blocks =
                        [
                            .. rest.Blocks.Select(entry => entry.Name == name ? (name, rule.Lift(entry.Block)) : entry),
                        ],
                    }
            )
            {
                ComesFirst = rule.IsGap,
            };
    }

    private static IEnumerable<(string Label, bool IsGap, Func<Block, Block> Lift)> OwnRules(Block block)
    {
        foreach (var (label, lift) in GapRule.Of(block))
        {
            yield return (label, true, lift);
        }

        if (block is Box)
        {
            yield return ("the bounds", false, rest => Widened((Box)rest));
        }

        if (block is not Simplex simplex)
        {
            yield break;
        }

        if (simplex.Upper?.Any(double.IsFinite) == true)
        {
            yield return ("the upper bounds", false, rest => (Simplex)rest with { Upper = null });
        }

        var weights = new Weights(simplex);
        if (weights.Lower.Any(bound => bound != 0 && double.IsFinite(bound)))
        {
            yield return (
                "the lower bounds",
                false,
                rest =>
                    (Simplex)rest with
                    {
                        Lower = Array.ConvertAll(weights.Lower, bound => Far * Math.Min(0, bound)),
                    }
            );
        }

        var far = Far * Math.Max(Math.Abs(simplex.Total), weights.Prices.Max());
        yield return (
            Text.Total(simplex.Total, simplex.AtMost),
            false,
            rest => (Simplex)rest with { Total = far, AtMost = true }
        );
    }

    private static Box Widened(Box box)
    {
        var reach = Far * box.Lower.Concat(box.Upper).Max(bound => Math.Max(1, Math.Abs(bound)));
        return box with
        {
            Lower = [.. box.Lower.Select(_ => -reach)],
            Upper = [.. box.Upper.Select(_ => reach)],
            Log = [],
        };
    }

    /// <summary>The limit keeps its place, by which the others are named, but no longer limits anything.</summary>
    private static Mandate Without(Mandate mandate, Limit limit)
    {
        return new(
            [
                .. mandate.Blocks.Select(entry =>
                    entry with
                    {
                        Block = entry.Block switch
                        {
                            Simplex simplex => simplex with { Limits = Rest(simplex.Limits) },
                            Box box => box with { Limits = Rest(box.Limits) },
                            var other => other,
                        },
                    }
                ),
            ],
            Rest(mandate.Shared)
        );

        Limit[] Rest(IEnumerable<Limit> limits) =>
            [
                .. limits.Select(other =>
                    ReferenceEquals(other, limit) ? other with { Lower = null, Upper = double.PositiveInfinity } : other
                ),
            ];
    }

    /// <summary>Null unless the rules are proved to conflict.</summary>
    private static InvalidProblemException? RefusalOf(Mandate mandate)
    {
        try
        {
            return mandate.ChartOf(isStrict: false) is DiscreteChart { IsProvedEmpty: true }
                ? Refusals.Unexplained()
                : null;
        }
        catch (InvalidProblemException refusal)
        {
            return refusal.Reason == ProblemFault.EmptySpace ? refusal : null;
        }
    }

    private sealed record Rule(string Label, Func<Mandate, Mandate> Lift)
    {
        public bool ComesFirst { get; init; }
    }
}
