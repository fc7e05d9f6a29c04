using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>A cardinality constraint: Least ≤ #{i in Members : x[i] ≠ 0} ≤ Most.</summary>
internal sealed record Cardinality(int[] Members, int Least, int Most, string Label, Subject Subject)
{
    public int In(double[] point) => Members.Count(i => point[i] != 0);

    public Cardinality Shifted(int offset) => this with { Members = Array.ConvertAll(Members, i => offset + i) };
}

/// <summary>The rules that make a block mixed-integer, checked and spelt out for each number.</summary>
/// <param name="Steps">Round lots: x is a whole multiple of its step, unless that is 0.</param>
/// <param name="Smallest">Semi-continuity: x = 0 or |x| ≥ smallest.</param>
/// <param name="Cardinalities">The counts, with max_nonzero among them.</param>
internal sealed record DiscreteRules(double[] Steps, double[] Smallest, IReadOnlyList<Cardinality> Cardinalities)
{
    /// <summary>The most steps in a number for which doubles can still tell the multiples apart with ease.</summary>
    private const double MostSteps = 1e12;

    public bool Any => Cardinalities.Count > 0 || Steps.Max() > 0 || Smallest.Max() > 0;

    public static DiscreteRules Of(Simplex simplex, Labels labels, double[] prices, LimitSet limits)
    {
        var most = simplex.MaxNonzero;
        Require.Argument("max_nonzero", most is null or >= 0, $"must not be negative, but is {most}.");
        var steps = Sizes(labels, "step", simplex.Step, simplex.Steps);
        var largest = Math.Abs(simplex.Total) / prices.Min();
        foreach (var step in steps.Where(step => step > 0 && largest / step > MostSteps))
        {
            throw Require.Malformed(
                $"step, {step}, is too fine for a total of {simplex.Total}. Leave it out, or use at least 1e-12 of the total.",
                "step"
            );
        }

        var smallest = Sizes(labels, "smallest_nonzero", simplex.SmallestNonzero, simplex.SmallestNonzeros);
        Cardinality[] cap = most is null
            ? []
            :
            [
                new(
                    [.. Enumerable.Range(0, labels.Count)],
                    0,
                    Math.Min(most.Value, labels.Count),
                    $"max_nonzero = {most}",
                    "max_nonzero"
                ),
            ];
        return new(steps, smallest, [.. cap, .. limits.Cardinalities]);
    }

    public static DiscreteRules Of(Box box, Labels labels) =>
        new(Sizes(labels, "step", box.Step?.All, box.Step?.All is null ? box.Step : null), new double[box.Count], []);

    /// <summary>These rules, and others on the numbers that follow.</summary>
    public DiscreteRules Then(DiscreteRules next) =>
        new(
            [.. Steps, .. next.Steps],
            [.. Smallest, .. next.Smallest],
            [.. Cardinalities, .. next.Cardinalities.Select(count => count.Shifted(Steps.Length))]
        );

    /// <summary>Without a least size, a count could be met by holdings that are as good as none.</summary>
    public void CheckLowerCounts(SeparableChart chart)
    {
        foreach (var (members, _, _, label, subject) in Cardinalities.Where(count => count.Least > 0))
        {
            foreach (var i in members.Where(i => chart.Lower[i] <= 0 && chart.Upper[i] >= 0))
            {
                Require.That(
                    Steps[i] > 0 || Smallest[i] > 0 || chart.Lower[i] == chart.Upper[i],
                    $"The lower value of {label} needs smallest_nonzero or a step for {chart.Labels[i]}, to say how small a holding counts.",
                    subject
                );
            }
        }
    }

    private static double[] Sizes(Labels labels, string what, double? all, PerWeight? each)
    {
        Require.That(all is null || each is null, $"Give {what} as one value or per weight, not both.", what);
        Require.Argument(
            what,
            all is null or >= 0 and < double.PositiveInfinity,
            $"must be finite and at least 0, not {all}."
        );
        var sizes = each is null ? Vec.Filled(labels.Count, all ?? 0) : labels.ExpandFinite(each, what, 0);
        labels.Check(sizes, what, "at least 0", size => size >= 0);
        return sizes;
    }
}
