using Rmpss.Numerics;

namespace Rmpss.Goals;

/// <summary>Compares points by a frontier's outputs. Costs are those outputs, signed so that lower is better.</summary>
internal sealed class Tradeoff(Frontier frontier, Demands demands)
{
    /// <summary>For each cost, its weights on the readings.</summary>
    public double[][] Weights { get; } =
    [
        .. frontier.Names.Select(name =>
            Vec.Of(
                demands.Names.Count,
                k =>
                    demands.Names[k] != name ? 0
                    : frontier.Maximize.Contains(name) ? -1
                    : 1
            )
        ),
    ];

    /// <summary>The most points to give.</summary>
    public int Count => frontier.Count;

    /// <summary>Whether the first is nowhere higher.</summary>
    public static bool Covers(double[] costs, double[] others) =>
        costs.Zip(others).All(pair => pair.First <= pair.Second);

    public double[] CostsOf(double[] readings) => Matrix.Times(Weights, readings);

    /// <summary>The rows that no other covers, in rising order of the frontier's first output.</summary>
    public List<Evaluation> Unbeaten(IEnumerable<Evaluation> rows)
    {
        var kept = new List<(Evaluation Row, double[] Costs)>();

        // In this order no row can cover one before it, and the latest are the likeliest to cover it.
        var ordered = rows.Select(row => (Row: row, Costs: CostsOf(row)))
            .OrderBy(entry => entry.Costs[0])
            .ThenBy(entry => entry.Costs[1])
            .ThenBy(entry => entry.Costs[^1]);
        foreach (var entry in ordered)
        {
            if (kept.FindLastIndex(other => Covers(other.Costs, entry.Costs)) < 0)
            {
                kept.Add(entry);
            }
        }

        return InOrder(kept.Select(entry => entry.Row));
    }

    /// <summary>Each of some rows, or the last of the others that covers it.</summary>
    public IEnumerable<Evaluation> Bettered(IEnumerable<Evaluation> rows, IEnumerable<Evaluation> others)
    {
        var best = rows.Select(row => (Row: row, Costs: CostsOf(row))).ToArray();
        foreach (var other in others)
        {
            var costs = CostsOf(other);
            for (var i = 0; i < best.Length; i++)
            {
                best[i] = Covers(costs, best[i].Costs) ? (other, costs) : best[i];
            }
        }

        return best.Select(entry => entry.Row);
    }

    /// <summary>Up to <see cref="Count"/> of some rows: the ends, and then each time the furthest from those taken.</summary>
    public List<Evaluation> Spread(List<Evaluation> rows)
    {
        if (rows.Count <= Count)
        {
            return rows;
        }

        var costs = rows.ConvertAll(CostsOf);
        var ranges = Vec.Of(
            Weights.Length,
            k => Math.Max(double.Epsilon, costs.Max(own => own[k]) - costs.Min(own => own[k]))
        );
        var places = costs.ConvertAll(own => Vec.Of(own.Length, k => own[k] / ranges[k]));
        var (taken, crowding) = (new List<Evaluation>(), Vec.Filled(rows.Count, double.NegativeInfinity));
        for (var turn = 0; taken.Count < Count; turn++)
        {
            var next = Vec.ArgMin(turn < Weights.Length ? Vec.Of(rows.Count, i => costs[i][turn]) : crowding);
            taken.AddRange(crowding[next] < 1 ? [rows[next]] : []);
            crowding = Vec.Of(
                rows.Count,
                i => i == next ? 1 : Math.Max(crowding[i], -Vec.Distance(places[i], places[next]))
            );
        }

        return InOrder(taken);
    }

    private double[] CostsOf(Evaluation row) => CostsOf(demands.Read(row.Outputs)!);

    private List<Evaluation> InOrder(IEnumerable<Evaluation> rows) =>
        [.. rows.OrderBy(row => row.Outputs[frontier.Names.First()])];
}
