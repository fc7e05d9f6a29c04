using Rmpss.Numerics;

namespace Rmpss.Trials;

/// <summary>Pareto dominance among a frontier's outputs. Costs are those outputs, signed so that lower is better.</summary>
internal sealed class ParetoOrder(Frontier frontier, OutputBounds named)
{
    /// <summary>For each cost, its weights on the vector of outputs.</summary>
    public double[][] Weights { get; } =
    [
        .. from name in frontier.Names
        let sign = frontier.Maximize.Contains(name) ? -1 : 1
        select Vec.Of(named.Names.Count, k => named.Names[k] == name ? sign : 0),
    ];

    /// <summary>The most points to give.</summary>
    public int Count => frontier.Count;

    /// <summary>Weak dominance: the first is nowhere higher.</summary>
    public static bool Dominates(double[] costs, double[] others) =>
        costs.Zip(others).All(pair => pair.First <= pair.Second);

    public double[] CostsOf(double[] outputs) => Matrix.Times(Weights, outputs);

    /// <summary>Up to <see cref="Count"/> rows that no other dominates, in rising order of the frontier's first output.</summary>
    public List<Evaluation> FrontOf(IEnumerable<Evaluation> rows) =>
        [.. Spread(NonDominated(rows)).OrderBy(row => row.Outputs[frontier.Names.First()])];

    /// <summary>Each of some rows, or the last of the others that dominates it.</summary>
    public IEnumerable<Evaluation> Bettered(IEnumerable<Evaluation> rows, IEnumerable<Evaluation> others)
    {
        var best = rows.Select(WithCosts).ToArray();
        foreach (var other in others.Select(WithCosts))
        {
            best = Array.ConvertAll(best, entry => Dominates(other.Costs, entry.Costs) ? other : entry);
        }

        return best.Select(entry => entry.Row);
    }

    private List<(Evaluation Row, double[] Costs)> NonDominated(IEnumerable<Evaluation> rows)
    {
        List<(Evaluation Row, double[] Costs)> kept = [];

        // In this order no row can dominate one before it, and the latest are the likeliest to dominate it.
        foreach (var entry in rows.Select(WithCosts).OrderBy(own => (own.Costs[0], own.Costs[1], own.Costs[^1])))
        {
            if (kept.FindLastIndex(other => Dominates(other.Costs, entry.Costs)) < 0)
            {
                kept.Add(entry);
            }
        }

        return kept;
    }

    /// <summary>Farthest-point sampling: the best in each cost, and then each time the furthest from those taken.</summary>
    private IEnumerable<Evaluation> Spread(List<(Evaluation Row, double[] Costs)> front)
    {
        if (front.Count <= Count)
        {
            return front.Select(entry => entry.Row);
        }

        var costs = front.ConvertAll(entry => entry.Costs);
        var ranges = Vec.Of(Weights.Length, k => costs.Max(own => own[k]) - costs.Min(own => own[k]));
        var places = costs.ConvertAll(own => Vec.Of(own.Length, k => own[k] / Math.Max(double.Epsilon, ranges[k])));
        var crowding = Vec.Filled(front.Count, double.NegativeInfinity);
        HashSet<int> taken = [];
        for (var turn = 0; taken.Count < Count; turn++)
        {
            var next = Vec.ArgMin(turn < Weights.Length ? Vec.Of(front.Count, i => costs[i][turn]) : crowding);
            taken.Add(next);
            crowding = Vec.Of(front.Count, i => Math.Max(crowding[i], -Vec.Distance(places[i], places[next])));
            crowding[next] = 1;
        }

        return taken.Order().Select(i => front[i].Row);
    }

    private (Evaluation Row, double[] Costs) WithCosts(Evaluation row) => (row, CostsOf(named.Read(row.Outputs)!));
}
