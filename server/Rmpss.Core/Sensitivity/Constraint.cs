using Rmpss.Numerics;
using Rmpss.Spaces;
using Rmpss.Spaces.Charts;
using Rmpss.Trials;

namespace Rmpss.Sensitivity;

/// <summary>One side of something that a problem bounds, in the user's units.</summary>
/// <param name="Name">What the user calls it, or would.</param>
/// <param name="Sign">1 for an upper side and -1 for a lower, so that it holds where Sign · (level - Bound) ≤ 0.</param>
/// <param name="Bound">Where it lies.</param>
internal sealed record Constraint(string Name, int Sign, double Bound)
{
    /// <summary>A side is active if its slack ≤ Touching · max(|Bound|, Σ |the level's terms|).</summary>
    private const double Touching = 1e-7;

    /// <summary>Whether the user gave it a name, and so wants to hear of it even when it is slack.</summary>
    public bool IsNamed { get; init; }

    /// <summary>What each coordinate adds to the level; nothing for an output.</summary>
    public Sparse Terms { get; init; } = new([], []);

    /// <summary>For a turnover or a gross, the point from which each term is measured either way.</summary>
    public double[]? Held { get; init; }

    public bool IsCount { get; init; }

    /// <summary>The index of the coordinate, if it is that one's own bound.</summary>
    public int? Coordinate { get; init; }

    /// <summary>The index of the output, if it bounds one.</summary>
    public int? Output { get; init; }

    /// <summary>The limits of a valid problem, the bounds on its outputs, and then those on its coordinates.</summary>
    public static List<Constraint> AllOf(Problem problem)
    {
        var (space, outputs) = (problem.Space, OutputBounds.Of(problem));
        var labels = space.Labels.ToArray();
        var shared = SharedLimits.Of(space);
        return
        [
            .. space.Blocks.SelectMany(entry => OfLimits(space, [entry], entry.Block.OwnLimits, Prefix(entry.Name))),
            .. shared is null ? [] : OfLimits(space, shared.Blocks, shared.Shared, ""),
            .. from output in outputs?.Names.Zip(outputs.Bounds).Index() ?? []
            from side in Sides(output.Item.First, output.Item.Second.Low, output.Item.Second.High)
            select side with
            {
                IsNamed = true,
                Output = output.Index,
            },
            .. space.Blocks.SelectMany(entry =>
                OfBlock(entry.Name, entry.Block, space[entry.Name].Start.Value, labels)
            ),
        ];
    }

    public double LevelAt(double[] x, double[] outputs) => Output is { } k ? outputs[k] : Parts(x).Sum();

    /// <summary>Whether a point is on it, as far as that can be told without slopes.</summary>
    public bool Binds(double[] x, double[] outputs) =>
        Sign * (Bound - LevelAt(x, outputs)) <= Touching * Math.Max(Math.Abs(Bound), Parts(x).Sum(Math.Abs));

    private static string Prefix(string block) => block == "" ? "" : $"{block}.";

    private static IEnumerable<Constraint> Sides(string name, double lower, double upper) =>
        ((Constraint[])[new(name, -1, lower), new(name, 1, upper)]).Where(side => double.IsFinite(side.Bound));

    private static IEnumerable<Constraint> OfLimits(
        Space space,
        IReadOnlyList<(string Name, Block Block)> blocks,
        IReadOnlyList<Limit> limits,
        string prefix
    )
    {
        int[] places = [.. blocks.SelectMany(own => Enumerable.Range(space[own.Name].Start.Value, own.Block.Count))];
        var labels = new Labels(places.Length, "weight", blocks is [var only] ? only.Block.GivenNames : null);
        var sides =
            from entry in limits.Index()
            let limit = entry.Item
            let kind = LimitSet.KindOf(limit)?.ToLowerInvariant()
            let isOnly = kind is not null && limits.Count(other => other.GetType() == limit.GetType()) == 1
            let unnamed = prefix + (isOnly ? kind : $"limit {entry.Index + 1}")
            from side in Sides(limit.Name is { Length: > 0 } name ? name : unnamed, limit.Low, limit.High)
            select side with
            {
                IsNamed = !string.IsNullOrEmpty(limit.Name),
                Terms = Sparse.Of(Spread(limit.Coefficients)),
                Held = limit is Turnover or Gross ? Spread((limit as Turnover)?.Held) : null,
                IsCount = limit is Count,
            };
        return sides;

        double[] Spread(PerWeight? numbers) => new Sparse(places, labels.Expand(numbers, "", 0)).Dense(space.Width);
    }

    private static IEnumerable<Constraint> OfBlock(string name, Block block, int first, string[] labels)
    {
        var weights = block is Simplex simplex ? new Weights(simplex) : null;
        var (lower, upper) = block is Box box
            ? (box.Lower, box.Upper)
            : (weights?.Lower ?? (IReadOnlyList<double>)[], weights?.Upper ?? (IReadOnlyList<double>)[]);
        int[] places = [.. Enumerable.Range(first, lower.Count)];
        var bounds =
            from i in places
            from side in Sides(labels[i], lower[i - first], upper[i - first])
            select side with
            {
                Terms = new([i], [1]),
                Coordinate = i,
            };
        return weights is { AtMost: true }
            ? bounds.Prepend(new($"{Prefix(name)}total", 1, weights.Total) { Terms = new(places, weights.Prices) })
            : bounds;
    }

    private IEnumerable<double> Parts(double[] x) =>
        Terms.Indices.Zip(
            Terms.Values,
            (i, term) =>
                term
                * (
                    IsCount ? Math.Abs(Math.Sign(x[i]))
                    : Held is null ? x[i]
                    : Math.Abs(x[i] - Held[i])
                )
        );
}
