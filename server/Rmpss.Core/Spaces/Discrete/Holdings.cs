using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>The values that gaps leave to a chart's numbers: few holdings, a smallest holding, and whole lots.</summary>
internal sealed class Holdings
{
    /// <summary>
    /// A weight or a sum that is off by this share of its scale is off by rounding: a tenth of what totals are promised
    /// to.
    /// </summary>
    public const double Rounding = 1e-13;

    /// <summary>The least holding that a lower count takes, as a share of its range, if no rule sets one.</summary>
    private const double Token = 1e-7;

    /// <summary>A weight that alone makes up a total of whole lots is what they leave, to the last digit.</summary>
    private readonly List<(Pool Pool, int Index)> fillers;

    public Holdings(Gaps gaps, AxisChart chart)
    {
        (Chart, Count, Grids) = (chart, gaps.Steps.Length, Array.ConvertAll(gaps.Steps, step => new Grid(step)));
        Tallies = [.. gaps.Tallies.Where(tally => tally.Least > 0 || tally.Most < tally.Members.Length)];
        Most = Tallies.Select(tally => Count - tally.Members.Length + tally.Most).Append(Count).Min();

        var least = Vec.Of(Count, i => Grids[i].Up(gaps.Smallest[i]));
        IsSparse = [.. least.Select((size, i) => size > Grids[i].Step)];
        foreach (var (tally, i) in Tallies.SelectMany(tally => tally.Members.Select(i => (tally, i))))
        {
            IsSparse[i] = true;
            least[i] =
                tally.Least == 0 || least[i] > 0 ? least[i]
                : Grids[i].Step > 0 ? Grids[i].Lots(1)
                : Token * chart.Units[i];
        }

        Smallest = Vec.Of(Count, i => Math.Max(least[i], gaps.Smallest[i]));
        Lower = Vec.Of(
            Count,
            i => chart.Lower[i] > 0 ? Math.Max(Grids[i].Up(chart.Lower[i]), Smallest[i]) : -Reach(i, -chart.Lower[i])
        );
        Upper = Vec.Of(
            Count,
            i => chart.Upper[i] < 0 ? Math.Min(Grids[i].Down(chart.Upper[i]), -Smallest[i]) : Reach(i, chart.Upper[i])
        );
        (HasSparse, HasGrid, IsAllGrid) = (IsSparse.Contains(true), gaps.Steps.Max() > 0, gaps.Steps.Min() > 0);
        fillers =
        [
            .. from pool in chart.Pools
            let continuous = pool.Members.Where(i => gaps.Steps[i] == 0).ToList()
            where continuous.Count == 1 && pool.Unused is null
            select (pool, continuous[0]),
        ];

        double Reach(int i, double bound) =>
            Grids[i].Down(bound) < least[i] ? 0 : Math.Max(Grids[i].Down(bound), Smallest[i]);
    }

    /// <summary>The same numbers without the gaps.</summary>
    public AxisChart Chart { get; }

    public int Count { get; }

    public Grid[] Grids { get; }

    /// <summary>The counts that some point could break.</summary>
    public Tally[] Tallies { get; }

    /// <summary>No more numbers than this can differ from zero.</summary>
    public int Most { get; }

    /// <summary>The least size of each number that is not zero, on its grid if it has one; 0 for no such rule.</summary>
    public double[] Smallest { get; }

    /// <summary>For each number, whether it matters if it is zero.</summary>
    public bool[] IsSparse { get; }

    public bool HasSparse { get; }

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

    /// <summary>
    /// Makes exact the numbers that are within rounding of the grid, zero, the smallest holding, a bound or what was held.
    /// </summary>
    public void Tidy(Span<double> point)
    {
        for (var i = 0; i < point.Length; i++)
        {
            point[i] = Tidied(i, point[i]);
        }

        foreach (var (pool, i) in fillers)
        {
            var (weights, rough) = (pool.Weights, point[i]);
            point[i] = 0;
            var rest = (weights.Total - Vec.Dot(weights.Prices, point[pool.Range])) / weights.Prices[i - pool.First];
            point[i] = Math.Abs(rest - rough) <= Rounding * Chart.Units[i] ? Tidied(i, rest) : rough;
        }
    }

    /// <summary>Which of these rules a point breaks, or null.</summary>
    public string? FaultOf(double[] point)
    {
        foreach (var tally in Tallies)
        {
            if (tally.In(point) is var held && (held > tally.Most || held < tally.Least))
            {
                return $"it has {Text.Count(held, "nonzero weight")}, which breaks {tally.Label}";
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
