using Rmpss.Spaces.Charts;
using Rmpss.Spaces.Discrete;

namespace Rmpss.Spaces;

/// <summary>The constraints of one block, or of several and the limits that they share.</summary>
/// <param name="Blocks">In the order of the space.</param>
/// <param name="Shared">With their numbers given over all the blocks' together.</param>
internal sealed record BlockConstraints(IReadOnlyList<(string Name, Block Block)> Blocks, IReadOnlyList<Limit> Shared)
{
    public IEnumerable<Limit> Limits => Blocks.SelectMany(entry => entry.Block.OwnLimits).Concat(Shared);

    /// <summary>The chart and its start. Without numbers from the user, that is where the weights are held, or the centre.</summary>
    /// <param name="given">The user's start for a single block.</param>
    /// <param name="members">For shared limits, each block as it was opened alone.</param>
    /// <param name="namesConflict">Whether to search for the rules to blame, if there is no point.</param>
    /// <exception cref="InvalidProblemException">A rule is malformed, or they conflict.</exception>
    public ChartedBlock Open(PerWeight? given, List<ChartedBlock>? members, bool namesConflict)
    {
        try
        {
            var chart = ChartOf(isStrict: true, members?.Select(member => member.Chart.Relaxed));
            var start = chart.StartNear(
                given is not null ? chart.Labels.ExpandStart(given)
                : members is not null ? SharedStart(members)
                : Limits.OfType<Turnover>().Select(limit => chart.Labels.Expand(limit.Held, "held", 0)).FirstOrDefault()
            );
            var isGiven = members?.Exists(member => member.IsStartGiven) ?? given is not null;
            return new(chart, isGiven ? start : start with { Complaint = null }, isGiven);
        }
        catch (InvalidProblemException refusal) when (namesConflict && IsUnexplained(refusal))
        {
            throw InfeasibleSubset.Of(this);
        }
    }

    /// <param name="isStrict">False to take a lower count that has no least size as it stands.</param>
    /// <param name="built">The blocks' continuous charts, if they have been built.</param>
    public Chart ChartOf(bool isStrict, IEnumerable<Chart>? built = null)
    {
        built ??= Blocks.Select(entry => Continuous(entry.Block, isShared: _ => false));
        var chart = Shared.Count == 0 ? built.Single() : Coupled([.. built.Cast<SeparableChart>()]);
        if (chart is not SeparableChart { Rules.Any: true } relaxed)
        {
            return chart;
        }

        if (isStrict)
        {
            relaxed.Rules.CheckLowerCounts(relaxed);
        }

        return new DiscreteChart(new(relaxed));
    }

    private static Chart Continuous(Block block, Predicate<int> isShared) =>
        block switch
        {
            Simplex simplex => new SimplexChart(new(simplex)),
            Box box => BoxChart.Of(box, isShared),
            Sphere sphere => new SphereChart(sphere),
            Hull hull => new HullChart(hull),
            Choice choice => new ChoiceChart(choice),
            _ => throw Require.Malformed($"A block must be a simplex, a box, a choice, a hull or a sphere."),
        };

    private CoupledChart Coupled(SeparableChart[] charts)
    {
        var space = new Space(Blocks);
        var labels = new Labels(space.Width, "weight", [.. space.Labels]);
        var limits = new LimitSet(Shared, labels, [.. charts.SelectMany(chart => chart.Sizes)], areShared: true);

        // A number on a log scale needs a linear map once it is in a limit, and so another chart.
        foreach (var (k, (name, block)) in Blocks.Index().Where(entry => charts[entry.Index].HasFeatures))
        {
            charts[k] = (SeparableChart)Continuous(block, i => limits.Involves(space[name].Start.Value + i));
        }

        return new(charts, labels, limits);
    }

    /// <summary>Each block's own start, or where a shared limit says that it is held if the user gave none.</summary>
    private double[] SharedStart(List<ChartedBlock> members)
    {
        var space = new Space(Blocks);
        var turnover = Shared.OfType<Turnover>().FirstOrDefault();
        return [.. Blocks.Zip(members, (entry, member) => StartOf(member, space[entry.Name])).SelectMany(own => own)];

        double[] StartOf(ChartedBlock member, Range range) =>
            !member.IsStartGiven && turnover?.Coefficients.Take(range).Any(cost => cost != 0) == true
                ? [.. turnover.Held.Take(range)]
                : member.Start.Exact ?? member.Chart.PointAt(member.Start.Inner);
    }

    /// <summary>The checks that explain themselves know only of linear limits, and of one block at a time.</summary>
    private bool IsUnexplained(InvalidProblemException refusal) =>
        refusal.IsUnexplained || refusal.Reason == ProblemFault.EmptySpace && Limits.Any(limit => limit is Count);
}
