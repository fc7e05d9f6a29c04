using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>The mixed-integer feasible set: the points of a chart that keep its <see cref="DiscreteRules"/>.</summary>
internal sealed class DiscreteSet
{
    /// <summary>An error of this share of the scale is rounding: a tenth of what totals are promised to.</summary>
    public const double Rounding = 1e-13;

    /// <summary>The least holding that a lower count takes, as a share of its range, if no rule sets one.</summary>
    private const double Token = 1e-7;

    /// <summary>A weight that alone makes up a total of whole lots is what they leave, to the last digit.</summary>
    private readonly List<(SimplexPart SimplexPart, int Index)> fillers;

    public DiscreteSet(SeparableChart chart)
    {
        var (steps, smallest, cardinalities) = chart.Rules;
        Chart = chart;
        Grids = Array.ConvertAll(steps, step => new Grid(step));
        Cardinalities = [.. cardinalities.Where(count => count.Least > 0 || count.Most < count.Members.Length)];
        Most = Cardinalities.Select(count => Count - count.Members.Length + count.Most).Append(Count).Min();

        var least = Vec.Of(Count, i => Grids[i].Up(smallest[i]));
        IsSparse = [.. least.Select((size, i) => size > Grids[i].Step)];
        foreach (var (count, i) in Cardinalities.SelectMany(count => count.Members.Select(i => (count, i))))
        {
            IsSparse[i] = true;
            least[i] =
                count.Least == 0 || least[i] > 0 ? least[i]
                : Grids[i].Step > 0 ? Grids[i].Lots(1)
                : Token * chart.Units[i];
        }

        Smallest = Vec.Of(Count, i => Math.Max(least[i], smallest[i]));
        Lower = Vec.Of(Count, i => -Greatest(i, -chart.Lower[i]));
        Upper = Vec.Of(Count, i => Greatest(i, chart.Upper[i]));
        HasGrid = steps.Max() > 0;
        IsAllGrid = steps.Min() > 0;
        fillers =
        [
            .. from simplex in chart.Simplexes
            let continuous = simplex.Members.Where(i => steps[i] == 0).ToList()
            where continuous.Count == 1 && simplex.Slack is null
            select (simplex, continuous[0]),
        ];

        // The greatest allowed value up to a bound. The rules are symmetric about zero.
        double Greatest(int i, double bound) =>
            bound < 0 ? Math.Min(Grids[i].Down(bound), -Smallest[i])
            : Grids[i].Down(bound) < least[i] ? 0
            : Math.Max(Grids[i].Down(bound), Smallest[i]);
    }

    /// <summary>The continuous relaxation.</summary>
    public SeparableChart Chart { get; }

    public int Count => Grids.Length;

    public Grid[] Grids { get; }

    /// <summary>The counts that some point could break.</summary>
    public Cardinality[] Cardinalities { get; }

    /// <summary>No more numbers than this can differ from zero.</summary>
    public int Most { get; }

    /// <summary>The least size of each number that is not zero, on its grid if it has one; 0 for no such rule.</summary>
    public double[] Smallest { get; }

    /// <summary>For each number, whether it matters if it is zero.</summary>
    public bool[] IsSparse { get; }

    public bool HasGrid { get; }

    public bool IsAllGrid { get; }

    /// <summary>The least value that each number can take under these rules.</summary>
    public double[] Lower { get; }

    /// <summary>The greatest.</summary>
    public double[] Upper { get; }

    public IEnumerable<int> Indices => Enumerable.Range(0, Count);

    public bool IsTooSmall(int index, double number) => number != 0 && Math.Abs(number) < Smallest[index];

    /// <summary>The values that a number can pass through from this one without being added or dropped.</summary>
    public (double Low, double High) RangeAround(int index, double number) =>
        number switch
        {
            0 when IsSparse[index] => (0, 0),
            > 0 when IsSparse[index] && Smallest[index] > 0 => (Math.Max(Lower[index], Smallest[index]), Upper[index]),
            < 0 when IsSparse[index] && Smallest[index] > 0 => (Lower[index], Math.Min(Upper[index], -Smallest[index])),
            _ => (Lower[index], Upper[index]),
        };

    /// <summary>The point with its rounding put right in place, if it is feasible.</summary>
    public double[]? Finish(double[] point)
    {
        Tidy(point);
        return Chart.MeetsTotalAndLimits(point) && FaultOf(point) is null ? point : null;
    }

    /// <summary>
    /// Snaps each number that is within rounding of the grid, zero, the least size, a bound or what was held.
    /// </summary>
    public void Tidy(Span<double> point)
    {
        for (var i = 0; i < point.Length; i++)
        {
            point[i] = Tidied(i, point[i]);
        }

        foreach (var (simplex, i) in fillers)
        {
            var weights = simplex.Weights;
            var rough = point[i];
            point[i] = 0;
            var rest =
                (weights.Total - Vec.Dot(weights.Prices, point[simplex.Range])) / weights.Prices[i - simplex.First];
            point[i] = Math.Abs(rest - rough) <= Rounding * Chart.Units[i] ? Tidied(i, rest) : rough;
        }
    }

    /// <summary>Which of these rules a point breaks, or null.</summary>
    public string? FaultOf(double[] point)
    {
        foreach (var count in Cardinalities)
        {
            var held = count.In(point);
            if (held > count.Most || held < count.Least)
            {
                return $"it has {Text.Count(held, "nonzero weight")}, which breaks {count.Label}";
            }
        }

        for (var i = 0; i < Count; i++)
        {
            if (IsTooSmall(i, point[i]) || !Grids[i].Has(point[i]))
            {
                return $"{Chart.Labels[i]} is {(IsTooSmall(i, point[i]) ? "below smallest_nonzero" : "no multiple of the step")}";
            }
        }

        return null;
    }

    private double Tidied(int index, double number)
    {
        number = Grids[index].Has(number) ? Grids[index].Down(number) : number;
        var hair = Rounding * Chart.UnitAt(index, number);
        foreach (var exact in (ReadOnlySpan<double>)[Lower[index], Upper[index], 0, Smallest[index], -Smallest[index]])
        {
            number = Math.Abs(number - exact) <= hair ? exact : number;
        }

        for (var k = 0; k < Chart.Balls.Count; k++)
        {
            var (costs, held, _) = Chart.Balls[k];
            var isHeld = costs[index] > 0 && Math.Abs(number - held[index]) <= hair && !IsTooSmall(index, held[index]);
            number = isHeld ? held[index] : number;
        }

        return Math.Clamp(number, Chart.Lower[index], Chart.Upper[index]);
    }
}
