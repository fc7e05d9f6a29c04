using Rmpss.Spaces.Charts;
using Rmpss.Spaces.Discrete;

namespace Rmpss.Spaces;

/// <summary>All the rules on some of a point's numbers: those of one block, or of several and the limits that tie them.</summary>
/// <param name="Blocks">In the order of the space.</param>
/// <param name="Shared">With their numbers given over all the blocks' together.</param>
internal sealed record Mandate(IReadOnlyList<(string Name, Block Block)> Blocks, IReadOnlyList<Limit> Shared)
{
    public IEnumerable<Limit> Limits => Blocks.SelectMany(entry => entry.Block.OwnLimits).Concat(Shared);

    /// <summary>What it has that the published method cannot search.</summary>
    public IEnumerable<string> AdaptiveOnly =>
        Blocks
            .SelectMany(entry => RulesOf(entry.Block))
            .Concat(Limits.Select(LimitSet.KindOf).OfType<string>())
            .Concat(Shared.Count > 0 ? ["limits across blocks"] : [])
            .Distinct();

    public static Mandate Of(string name, Block block) => new([(name, block)], []);

    /// <summary>The chart and its start. Without numbers from the user, that is where the weights are held, or the centre.</summary>
    /// <exception cref="InvalidProblemException">A rule is malformed, or they conflict.</exception>
    public (Chart Chart, Start Start) Open(Func<Labels, double[]?> start)
    {
        try
        {
            var chart = ChartOf(isStrict: true);
            var given = start(chart.Labels);
            var held =
                given is null && Limits.OfType<Turnover>().FirstOrDefault() is { } turnover
                    ? chart.Labels.Expand(turnover.Held, "held", 0)
                    : null;
            return (chart, held is null ? chart.StartNear(given) : chart.StartNear(held) with { Complaint = null });
        }
        catch (InvalidProblemException refusal) when (NeedsCulprits(refusal))
        {
            throw Culprits.Of(this);
        }
    }

    /// <param name="isStrict">False to take a lower count that has no least size as it stands.</param>
    public Chart ChartOf(bool isStrict)
    {
        switch (Blocks)
        {
            case [(_, Sphere sphere)]:
                return new SphereChart(sphere);
            case [(_, Hull hull)]:
                return new HullChart(hull);
            case [(_, Choice choice)]:
                return new ChoiceChart(choice);
        }

        var (chart, gaps) = Shared.Count == 0 ? Relaxed(Blocks[0].Block, _ => false) : Tied();
        if (isStrict)
        {
            gaps.CheckLowerCounts(chart);
        }

        return gaps.Any ? new DiscreteChart(new(gaps, chart)) : chart;
    }

    private static IEnumerable<string> RulesOf(Block block) =>
        block switch
        {
            Sphere => ["a sphere"],
            Choice => ["a choice"],
            Box box =>
            [
                .. GapRule.Of(box).Select(rule => rule.Label),
                .. box.Log.Contains(true) ? ["log"] : (string[])[],
                .. box.Limits.Count > 0 ? ["limits on a box"] : (string[])[],
            ],
            _ => GapRule.Of(block).Select(rule => rule.Label),
        };

    private static (AxisChart Chart, Gaps Gaps) Relaxed(Block block, Predicate<int> isShared)
    {
        if (block is Simplex simplex)
        {
            var weights = new Weights(simplex);
            var gaps = Gaps.Of(simplex, weights);
            return (new SimplexChart(weights), gaps);
        }

        var box =
            block as Box ?? throw Require.Malformed($"A block must be a simplex, a box, a choice, a hull or a sphere.");
        var whole = new BoxChart(box, _ => true);
        var limits = new LimitSet(box.Limits, whole.Labels, SizesOf(whole));
        var chart = new BoxChart(box, i => isShared(i) || limits.Involves(i));
        return (
            box.Limits.Count > 0 ? new TiedChart([chart], chart.Labels, limits) : chart,
            Gaps.Of(box, chart.Labels, limits)
        );
    }

    private static double[] SizesOf(AxisChart chart) =>
        [
            .. chart.Floors.Select(
                (floor, i) => Math.Abs(Math.MaxMagnitude(floor, Math.Min(floor + chart.Units[i], chart.Upper[i])))
            ),
        ];

    private (AxisChart Chart, Gaps Gaps) Tied()
    {
        var space = new Space(Blocks);
        var labels = new Labels(space.Width, "weight", [.. space.Labels]);
        var limits = new LimitSet(
            Shared,
            labels,
            [.. Blocks.SelectMany(entry => SizesOf(Relaxed(entry.Block, _ => true).Chart))],
            areShared: true
        );
        var parts = Blocks
            .Select(entry => Relaxed(entry.Block, i => limits.Involves(space[entry.Name].Start.Value + i)))
            .ToList();
        return (
            new TiedChart([.. parts.Select(part => part.Chart)], labels, limits),
            Gaps.Join([.. parts.Select(part => part.Gaps)], limits.Tallies)
        );
    }

    /// <summary>The checks that explain themselves know only of linear limits, and of one block at a time.</summary>
    private bool NeedsCulprits(InvalidProblemException refusal) =>
        refusal.IsUnexplained || refusal.Reason == ProblemFault.EmptySpace && Limits.Any(limit => limit is Count);
}
