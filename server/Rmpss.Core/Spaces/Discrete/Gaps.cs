using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>The rules that leave gaps among some numbers, checked and spelt out for each.</summary>
/// <param name="Steps">0 for a number that is continuous.</param>
/// <param name="Smallest">The least size of a number that is not zero; 0 for no such rule.</param>
/// <param name="Tallies">The counts, with max_nonzero among them.</param>
internal sealed record Gaps(double[] Steps, double[] Smallest, IReadOnlyList<Tally> Tallies)
{
    /// <summary>The most steps in a number for which doubles can still tell the multiples apart with ease.</summary>
    private const double MostSteps = 1e12;

    public bool Any => Tallies.Count > 0 || Steps.Max() > 0 || Smallest.Max() > 0;

    public static Gaps Of(Simplex simplex, Weights weights)
    {
        Require.That(
            simplex.MaxNonzero is null or >= 0,
            $"max_nonzero must not be negative, but is {simplex.MaxNonzero}."
        );
        var steps = Sizes(weights.Labels, "step", simplex.Step, simplex.Steps);
        foreach (var step in steps.Where(step => step > 0))
        {
            Require.That(
                Math.Abs(weights.Total) / weights.Prices.Min() / step <= MostSteps,
                $"step, {step}, is too fine for a total of {weights.Total}. Leave it out, or use at least 1e-12 of the total."
            );
        }

        Tally[] cap = simplex.MaxNonzero is { } most
            ? [new([.. Enumerable.Range(0, weights.Count)], 0, Math.Min(most, weights.Count), $"max_nonzero = {most}")]
            : [];
        return new(
            steps,
            Sizes(weights.Labels, "smallest_nonzero", simplex.SmallestNonzero, simplex.SmallestNonzeros),
            [.. cap, .. weights.Limits.Tallies]
        );
    }

    public static Gaps Of(Box box, Labels labels, LimitSet limits) =>
        new(
            Sizes(labels, "step", box.Step?.All, box.Step?.All is null ? box.Step : null),
            new double[box.Count],
            limits.Tallies
        );

    /// <summary>The gaps of some blocks side by side, and the counts across them.</summary>
    public static Gaps Join(IReadOnlyList<Gaps> parts, IReadOnlyList<Tally> shared) =>
        new(
            [.. parts.SelectMany(part => part.Steps)],
            [.. parts.SelectMany(part => part.Smallest)],
            [
                .. from part in parts.Index()
                let first = parts.Take(part.Index).Sum(before => before.Steps.Length)
                from tally in part.Item.Tallies
                select tally with
                {
                    Members = Array.ConvertAll(tally.Members, i => first + i),
                },
                .. shared,
            ]
        );

    /// <summary>Without a least size, a count could be met by holdings that are as good as none.</summary>
    public void CheckLowerCounts(AxisChart chart)
    {
        foreach (var tally in Tallies.Where(tally => tally.Least > 0))
        {
            foreach (
                var i in tally.Members.Where(i =>
                    Math.Clamp(0, chart.Lower[i], chart.Upper[i]) == 0 && chart.Lower[i] < chart.Upper[i]
                )
            )
            {
                Require.That(
                    Steps[i] > 0 || Smallest[i] > 0,
                    $"The lower value of {tally.Label} needs smallest_nonzero or a step for {chart.Labels[i]}, to say how small a holding counts."
                );
            }
        }
    }

    private static double[] Sizes(Labels labels, string what, double? all, PerWeight? each)
    {
        Require.That(all is null || each is null, $"Give {what} as one value or per weight, not both.");
        Require.That(
            all is null or >= 0 and < double.PositiveInfinity,
            $"{what} must be finite and at least 0, not {all}."
        );
        var sizes = each is null ? Vec.Filled(labels.Count, all ?? 0) : labels.ExpandFinite(each, what, 0);
        labels.Check(sizes, what, "at least 0", size => size >= 0);
        return sizes;
    }
}
