using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>Finds the amounts that were planned, on their steps, behind those that a scale showed.</summary>
internal static class Weighing
{
    /// <summary>An amount may miss by this share of its step, however small it is.</summary>
    private const double OfStep = 0.1;

    /// <summary>It may miss by more, while that is a small share of both itself and its range.</summary>
    private const double OfAmount = 0.05,
        OfRange = 0.01;

    /// <summary>Null if some amount is too far off. The result may yet break a limit.</summary>
    public static double[]? Planned(DiscreteSet rules, double[] weighed)
    {
        var chart = rules.Chart;
        var planned = Vec.Of(rules.Count, i => Allowed(rules, i, weighed[i]));
        foreach (var simplex in chart.Simplexes)
        {
            MeetTotal(rules, simplex, chart.Mend(weighed), planned);
        }

        return rules.Indices.All(IsNear) ? planned : null;

        bool IsNear(int i) =>
            Math.Abs(planned[i] - weighed[i])
            <= Math.Max(
                OfStep * rules.Grids[i].Step,
                Math.Min(OfAmount * Math.Abs(weighed[i]), OfRange * chart.UnitAt(i, planned[i]))
            );
    }

    private static double Allowed(DiscreteSet rules, int index, double amount) =>
        Math.Max(rules.Lower[index], Math.Min(rules.Grids[index].Nearest(amount), rules.Upper[index]));

    /// <summary>Weights without a step share the excess. If there are none, it goes by the largest remainder.</summary>
    private static void MeetTotal(DiscreteSet rules, SimplexPart simplex, double[] rescaled, double[] planned)
    {
        var used = simplex.Members.Where(i => planned[i] != 0).ToList();
        if (used.FindAll(i => rules.Grids[i].Step == 0) is [_, ..] free)
        {
            var factor = 1 - Excess() / free.Sum(i => Price(i) * planned[i]);
            free.ForEach(i => planned[i] *= factor);
            return;
        }

        if (Excess() != 0)
        {
            used.ForEach(i => planned[i] = Allowed(rules, i, rescaled[i]));
        }

        var side = Excess() > 0 ? 1 : -1;
        foreach (var i in used.OrderBy(i => side * (rescaled[i] - planned[i])))
        {
            var step = rules.Grids[i].Step;
            if (side * Excess() > Price(i) * step / 2)
            {
                planned[i] = Allowed(rules, i, planned[i] - side * step);
            }
        }

        double Excess() => simplex.Weights.Excess(planned.AsSpan(simplex.Range));

        double Price(int i) => simplex.Weights.Prices[i - simplex.First];
    }
}
