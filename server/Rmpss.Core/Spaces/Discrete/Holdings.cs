using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// The rules that leave gaps in a simplex: few holdings, a smallest holding, and whole lots. In the user's units.
/// </summary>
internal sealed class Holdings
{
    /// <summary>A number this close to a multiple of the step, in steps, is one.</summary>
    private const double OnGrid = 1e-10;

    /// <summary>The most steps in a weight for which doubles can still tell the multiples apart with ease.</summary>
    private const double MostSteps = 1e12;

    /// <summary>
    /// A weight or a sum that is off by this share of its scale is off by rounding: a tenth of what totals are promised
    /// to.
    /// </summary>
    public const double Rounding = 1e-13;

    /// <summary>A step within a few last digits of one over a whole number is meant to be that.</summary>
    private const double Reciprocal = 1e-15;

    private readonly double lotsPerUnit;

    public Holdings(Simplex simplex, Weights weights)
    {
        Require.That(
            simplex.MaxNonzero is null or >= 0,
            $"max_nonzero must not be negative, but is {simplex.MaxNonzero}."
        );
        Require.That(
            simplex.SmallestNonzero is null or >= 0 and < double.PositiveInfinity,
            $"smallest_nonzero must be finite and at least 0, not {simplex.SmallestNonzero}."
        );
        Require.Positive(simplex.Step ?? 1, "step");

        (Weights, Most, Step) = (
            weights,
            Math.Min(simplex.MaxNonzero ?? weights.Count, weights.Count),
            simplex.Step ?? 0
        );
        Require.That(
            Step == 0 || Math.Abs(weights.Total) / weights.Prices.Min() / Step <= MostSteps,
            $"step, {Step}, is too fine for a total of {weights.Total}. Leave it out, or use at least 1e-12 of the total."
        );
        lotsPerUnit =
            Step is > 0 and < 1 && Math.Round(1 / Step) is var whole && Math.Abs(whole * Step - 1) < Reciprocal
                ? whole
                : 0;
        var least = Up(simplex.SmallestNonzero ?? 0);
        (Smallest, IsSparse) = (Math.Max(least, simplex.SmallestNonzero ?? 0), Most < weights.Count || least > Step);
        Lower = Array.ConvertAll(weights.Lower, bound => bound > 0 ? Math.Max(Up(bound), Smallest) : -Reach(-bound));
        Upper = Array.ConvertAll(weights.Upper, bound => bound < 0 ? Math.Min(Down(bound), -Smallest) : Reach(bound));

        double Reach(double bound) => Down(bound) < least ? 0 : Math.Max(Down(bound), Smallest);
    }

    public Weights Weights { get; }

    /// <summary>How many weights may differ from zero.</summary>
    public int Most { get; }

    /// <summary>The least size of a weight that is not zero, on the grid if there is one; 0 for no such rule.</summary>
    public double Smallest { get; }

    /// <summary>0 for no grid.</summary>
    public double Step { get; }

    /// <summary>Whether it matters which weights are zero.</summary>
    public bool IsSparse { get; }

    /// <summary>The least value that each weight can take under these rules.</summary>
    public double[] Lower { get; }

    /// <summary>The greatest.</summary>
    public double[] Upper { get; }

    /// <summary>The rules that a simplex has, as the user wrote them.</summary>
    public static IEnumerable<string> RulesOf(Simplex simplex) =>
        from rule in new (string Name, double? Value)[]
        {
            ("max_nonzero", simplex.MaxNonzero),
            ("smallest_nonzero", simplex.SmallestNonzero),
            ("step", simplex.Step),
        }
        where rule.Value is not null
        select $"{rule.Name} = {Text.Number(rule.Value!.Value)}";

    /// <summary>Dividing where possible gives 0.15 for three steps of 0.05, and not 0.15000000000000002.</summary>
    public double Lots(double count) => lotsPerUnit > 0 ? count / lotsPerUnit : count * Step;

    public double Up(double weight) => Step == 0 ? weight : Lots(Math.Ceiling(weight / Step - Slack(weight)));

    public double Down(double weight) => Step == 0 ? weight : Lots(Math.Floor(weight / Step + Slack(weight)));

    public bool IsOnGrid(double weight) => Up(weight) == Down(weight);

    public bool IsTooSmall(double weight) => weight != 0 && Math.Abs(weight) < Smallest;

    /// <summary>The values that a weight can pass through from this one without being added or dropped.</summary>
    public (double Low, double High) RangeAround(int index, double weight) =>
        weight switch
        {
            0 when IsSparse => (0, 0),
            > 0 when IsSparse && Smallest > 0 => (Math.Max(Lower[index], Smallest), Upper[index]),
            < 0 when IsSparse && Smallest > 0 => (Lower[index], Math.Min(Upper[index], -Smallest)),
            _ => (Lower[index], Upper[index]),
        };

    /// <summary>
    /// Makes exact the weights that are within rounding of the grid, zero, the smallest holding or a bound.
    /// </summary>
    public void Tidy(Span<double> point, double[] units)
    {
        for (var i = 0; i < point.Length; i++)
        {
            var weight = IsOnGrid(point[i]) ? Down(point[i]) : point[i];
            foreach (var exact in (ReadOnlySpan<double>)[Lower[i], Upper[i], 0, Smallest, -Smallest])
            {
                weight = Math.Abs(weight - exact) <= Rounding * units[i] ? exact : weight;
            }

            point[i] = Math.Clamp(weight, Weights.Lower[i], Weights.Upper[i]);
        }
    }

    /// <summary>Which of these rules a point breaks, or null.</summary>
    public string? FaultOf(double[] point)
    {
        var held = point.Length - point.AsSpan().Count(0.0);
        return held > Most ? $"it has {held} nonzero weights"
            : Array.FindIndex(point, IsTooSmall) is >= 0 and var small
                ? $"{Weights.Labels[small]} is below smallest_nonzero"
            : Array.FindIndex(point, weight => !IsOnGrid(weight)) is >= 0 and var off
                ? $"{Weights.Labels[off]} is no multiple of the step"
            : null;
    }

    private double Slack(double weight) =>
        double.IsFinite(weight) ? OnGrid + 2 * Vec.Epsilon * Math.Abs(weight / Step) : 0;
}
