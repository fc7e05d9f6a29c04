using Rmpss.Spaces.Charts;
using Rmpss.Spaces.Discrete;

namespace Rmpss.Spaces;

/// <summary>
/// An irreducible infeasible subset of some rules, by the deletion filter (Chinneck and Dravnieks, 1991): each rule in
/// turn is lifted, and stays so if the rest can still be proved to conflict. Limits go in groups, which are halved.
/// </summary>
internal sealed class InfeasibleSubset(BlockConstraints remaining)
{
    /// <summary>Each trial takes a search, so the limits get only so many, and the other rules as many again.</summary>
    private const int MostTrials = 60;

    private int trials;

    /// <summary>The refusal that names the subset.</summary>
    public static InvalidProblemException Of(BlockConstraints constraints)
    {
        // Simple arithmetic gives a better reason than a list, where it is enough.
        var linear = constraints
            .Limits.Where(limit => LimitSet.KindOf(limit) is not null)
            .Aggregate(constraints, Without);
        return RefusalOf(linear) is { IsUnexplained: false } plain ? plain : new InfeasibleSubset(constraints).Filter();
    }

    private InvalidProblemException Filter()
    {
        var (blocks, shared) = remaining;
        var limits = Needed([
            .. blocks.SelectMany(entry => RulesOf(entry.Block.OwnLimits, entry.Name)),
            .. RulesOf(shared, null),
        ]);
        trials = 0;
        List<Rule> discrete = [],
            continuous = [];
        foreach (var (name, block) in blocks)
        {
            discrete.AddRange(BlockRule.Discrete(block).SelectMany(rule => Needed([RuleOf(rule, name)])));
            continuous.AddRange(BlockRule.Continuous(block).SelectMany(rule => Needed([RuleOf(rule, name)])));
        }

        return Require.Conflict(discrete.Concat(limits).Concat(continuous).Select(rule => rule.Label));
    }

    /// <summary>Those of a group that the conflict needs. The others are lifted for good.</summary>
    private List<Rule> Needed(List<Rule> rules)
    {
        if (rules is [] || trials >= MostTrials)
        {
            return rules;
        }

        trials++;
        var rest = rules.Aggregate(remaining, (soFar, rule) => rule.Lift(soFar));
        if (RefusalOf(rest) is not null)
        {
            remaining = rest;
            return [];
        }

        var half = rules.Count / 2;
        return half == 0 ? rules : [.. Needed(rules[..half]), .. Needed(rules[half..])];
    }

    private IEnumerable<Rule> RulesOf(IReadOnlyList<Limit> limits, string? block) =>
        limits.Select(
            (limit, k) =>
                new Rule(LimitSet.LabelOf(limit, k, block is null) + Whose(block), rest => Without(rest, limit))
        );

    private Rule RuleOf(BlockRule rule, string block) =>
        new(
            rule.Label + Whose(block),
            rest =>
                new(
                    [.. rest.Blocks.Select(entry => entry.Name == block ? (block, rule.Lift(entry.Block)) : entry)],
                    rest.Shared
                )
        );

    private string Whose(string? block) =>
        block is null || remaining.Blocks.Count == 1 ? "" : $" of {Text.Quote(block)}";

    /// <summary>The limit keeps its place, by which the others are named, but no longer limits anything.</summary>
    private static BlockConstraints Without(BlockConstraints constraints, Limit limit)
    {
        var lifted = limit with { Lower = null, Upper = double.PositiveInfinity };
        return new([.. constraints.Blocks.Select(entry => (entry.Name, Lift(entry.Block)))], Rest(constraints.Shared));

        Block Lift(Block block) =>
            block switch
            {
                Simplex simplex => simplex with { Limits = Rest(simplex.Limits) },
                Box box => box with { Limits = Rest(box.Limits) },
                _ => block,
            };

        Limit[] Rest(IEnumerable<Limit> all) =>
            [.. all.Select(other => ReferenceEquals(other, limit) ? lifted : other)];
    }

    /// <summary>Null unless the rules are proved to conflict.</summary>
    private static InvalidProblemException? RefusalOf(BlockConstraints constraints)
    {
        try
        {
            var chart = constraints.ChartOf(isStrict: false);
            return chart is DiscreteChart { IsProvedEmpty: true } ? Require.Unexplained() : null;
        }
        catch (InvalidProblemException refusal)
        {
            return refusal.Reason == ProblemFault.EmptySpace ? refusal : null;
        }
    }

    private sealed record Rule(string Label, Func<BlockConstraints, BlockConstraints> Lift);
}
