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

    /// <summary>The turnover that is needed is found to this share, and so many of the weights that force it are named.</summary>
    private const double Precision = 1e-5;
    private const int MostNamed = 3;

    private int trials;

    /// <summary>The refusal that names the subset.</summary>
    public static InvalidProblemException Of(BlockConstraints constraints)
    {
        // Simple arithmetic gives a better reason than a list, where it is enough.
        var linear = constraints
            .Limits.Where(limit => LimitSet.KindOf(limit) is not null)
            .Aggregate(constraints, Without);
        return RefusalOf(linear) is { IsUnexplained: false } plain
            ? plain
            : new InfeasibleSubset(constraints).Filter(constraints);
    }

    private InvalidProblemException Filter(BlockConstraints given)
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

        // Each block was feasible alone, so a limit across blocks is the first to blame.
        var subject = limits.Concat(discrete).Concat(continuous).MinBy(rule => rule.Subject.Block != "")?.Subject;
        var conflict = Require.Conflict(discrete.Concat(limits).Concat(continuous).Select(rule => rule.Label), subject);
        var turnovers = remaining.Limits.OfType<Turnover>().Where(limit => double.IsFinite(limit.High)).ToList();
        return discrete is [] && turnovers is [var turnover] && Rebalancing(given, turnover) is { } advice
            ? Require.Empty($"{conflict.Message} {advice}", subject)
            : conflict;
    }

    /// <summary>What turnover would be enough for all the continuous rules, and which holdings force a trade. Null if none would.</summary>
    private static string? Rebalancing(BlockConstraints constraints, Turnover turnover)
    {
        if (!IsEnough(double.PositiveInfinity))
        {
            return null;
        }

        var (low, high) = (turnover.High, Math.Max(2 * turnover.High, 1));
        for (var doubling = 0; doubling < MostTrials && !IsEnough(high); doubling++)
        {
            (low, high) = (high, 2 * high);
        }

        for (var halving = 0; halving < MostTrials && high - low > Precision * high; halving++)
        {
            var middle = (low + high) / 2;
            (low, high) = IsEnough(middle) ? (low, middle) : (middle, high);
        }

        var advice = $"The turnover would have to be about {Text.Number(high, 4)}";
        if (constraints.Blocks is not [(_, Simplex simplex)] || !simplex.Limits.Contains(turnover))
        {
            return $"{advice}.";
        }

        var weights = new Weights(simplex);
        var outside = (
            from held in weights.Labels.Expand(turnover.Held, "held", 0).Index()
            let bound = Math.Clamp(held.Item, weights.Lower[held.Index], weights.Upper[held.Index])
            where bound != held.Item
            orderby Math.Abs(bound - held.Item) descending
            select $"{weights.Labels[held.Index]} is held at {Text.Number(held.Item, 4)}, {(bound < held.Item ? "above" : "below")} its bound of {Text.Number(bound, 4)}"
        ).ToList();
        var others = outside.Count > MostNamed ? $", among {outside.Count} such weights" : "";
        return outside is [] ? $"{advice}." : $"{advice}: {string.Join("; ", outside.Take(MostNamed))}{others}.";

        bool IsEnough(double upper) =>
            RefusalOf(With(constraints, turnover, turnover with { Upper = upper }), isRelaxed: true) is null;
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
                new Rule(
                    LimitSet.LabelOf(limit, k, block is null) + Whose(block),
                    Subject.Limit(k) with
                    {
                        Block = block ?? "",
                    },
                    rest => Without(rest, limit)
                )
        );

    private Rule RuleOf(BlockRule rule, string block) =>
        new(
            rule.Label + Whose(block),
            new(rule.Argument, Block: block),
            rest =>
                new(
                    [.. rest.Blocks.Select(entry => entry.Name == block ? (block, rule.Lift(entry.Block)) : entry)],
                    rest.Shared
                )
        );

    private string Whose(string? block) =>
        block is null || remaining.Blocks.Count == 1 ? "" : $" of {Text.Quote(block)}";

    /// <summary>The limit keeps its place, by which the others are named, but no longer limits anything.</summary>
    private static BlockConstraints Without(BlockConstraints constraints, Limit limit) =>
        With(constraints, limit, limit with { Lower = null, Upper = double.PositiveInfinity });

    private static BlockConstraints With(BlockConstraints constraints, Limit limit, Limit replacement)
    {
        return new([.. constraints.Blocks.Select(entry => (entry.Name, Lift(entry.Block)))], Rest(constraints.Shared));

        Block Lift(Block block) =>
            block switch
            {
                Simplex simplex => simplex with { Limits = Rest(simplex.Limits) },
                Box box => box with { Limits = Rest(box.Limits) },
                _ => block,
            };

        Limit[] Rest(IEnumerable<Limit> all) =>
            [.. all.Select(other => ReferenceEquals(other, limit) ? replacement : other)];
    }

    /// <summary>Null unless the rules are proved to conflict.</summary>
    private static InvalidProblemException? RefusalOf(BlockConstraints constraints, bool isRelaxed = false)
    {
        try
        {
            var chart = constraints.ChartOf(isStrict: false);
            return !isRelaxed && chart is DiscreteChart { IsProvedEmpty: true } ? Require.Unexplained() : null;
        }
        catch (InvalidProblemException refusal)
        {
            return refusal.Reason == ProblemFault.EmptySpace ? refusal : null;
        }
    }

    private sealed record Rule(string Label, Subject Subject, Func<BlockConstraints, BlockConstraints> Lift);
}
