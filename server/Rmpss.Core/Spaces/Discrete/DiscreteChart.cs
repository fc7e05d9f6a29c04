using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// Weights with few holdings or whole lots. Its polytope is that of the same weights without those rules,
/// and each point of it stands for a feasible one nearby, so any move of a search is safe to make.
/// </summary>
internal sealed class DiscreteChart : Chart
{
    /// <summary>Shares that agree to this many bits, about 1e-13, are one point.</summary>
    private const int BlurBits = 43;

    /// <summary>With this many lots to a holding, a grid is fine enough for differences. Tuned.</summary>
    private const int FineLots = 10;

    /// <summary>A point further outside the polytope than this is not off by mere rounding.</summary>
    private const double Inside = 1e-9;

    /// <summary>Nodes for rounding a neighbour, of which there are many, and one may be lost. Tuned.</summary>
    private const int HastyNodes = 6;

    /// <summary>
    /// Nodes for rounding any other point: enough to branch on each weight that is likely to be held. Tuned.
    /// </summary>
    private const int BaseNodes = 60,
        CandidatesPerHolding = 3,
        NodesPerCandidate = 3;

    /// <summary>
    /// Nodes for finding a first point: enough to reach a leaf, and as many more as a fixed amount of work buys. A
    /// node's work grows with the weights, and faster with the limits.
    /// </summary>
    private const int DeepNodesPerWeight = 4,
        MostDeepNodes = 20_000,
        DeepWork = 1_000_000,
        WorkPerLimit = 5;

    /// <summary>The shallow searches together cost two deep ones.</summary>
    private const int ShallowSearches = 50,
        ShallowPerDeep = 25;

    /// <summary>They start from points that range from even to having very few weights.</summary>
    private const double Sparsest = 10;

    /// <summary>
    /// Naming a conflict takes a search for each limit, so only so many are tried, each for part of a deep search.
    /// </summary>
    private const int MostLimitsCut = 20,
        ProofsPerDeep = 4;

    private readonly Simplex simplex;
    private readonly Holdings rules;
    private readonly SimplexChart relaxed;
    private readonly Rounding rounding;

    public DiscreteChart(Simplex simplex)
    {
        var weights = new Weights(simplex);
        (this.simplex, rules, relaxed) = (simplex, new(simplex, weights), new(weights));
        rounding = new(rules, relaxed);
        if (Impossibility.Of(rules) is { } reason)
        {
            throw Require.Empty($"{reason}");
        }
    }

    public override Polytope Polytope => relaxed.Polytope;

    public override Labels Labels => relaxed.Labels;

    public override string AdaptiveOnly => Text.List(Holdings.RulesOf(simplex));

    public override bool IsDiscrete => (rules.IsSparse || rules.Step > 0) && Polytope.Freedom > 0;

    public override Chart Relaxed => relaxed;

    public override double[] Extents => relaxed.Extents;

    public override double[] PullBack(double[] inner, double[] gradient) => relaxed.PullBack(inner, gradient);

    public override double[]? Admit(double[] given) =>
        relaxed.Admit(given) is null || rules.FaultOf(given) is not null ? null
        : rules.Step > 0 ? rounding.Finish([.. given]) ?? given
        : given;

    public override double[] Mend(double[] given) => relaxed.Mend(given);

    public override bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer)
    {
        var point = Round(inner.ToArray());
        point?.CopyTo(outer);
        return point is not null;
    }

    /// <summary>Exchanges reach one corner by many ways, each with its own rounding.</summary>
    public override void Blur(Span<double> outer)
    {
        for (var i = 0; IsDiscrete && rules.Step == 0 && i < outer.Length; i++)
        {
            outer[i] = Math.Round(Math.ScaleB(outer[i] / relaxed.Units[i], BlurBits)) + 0.0;
        }
    }

    public override double[]? Snap(double[] inner, bool hastily) =>
        !IsDiscrete ? inner
        : Round(inner, hastily) is { } point ? relaxed.SharesOf(point)
        : null;

    public override Start StartNear(double[]? given)
    {
        var start = relaxed.StartNear(given);
        if (start.Exact is { } exact && rules.FaultOf(exact) is null)
        {
            // On a grid, 0.1 + 0.2 and 0.3 must be one point, or it would be evaluated twice.
            return rules.Step > 0 ? start with { Exact = rounding.Finish([.. exact]) ?? exact } : start;
        }

        var point = FindPoint(start.Inner);
        var isNear =
            given is null
            || !rules.Weights.AreApart(given, point)
            || start.Exact is null && !rules.Weights.AreApart(relaxed.Placed(start.Inner), point);
        return new(
            Polytope.Freedom == 0 ? start.Inner : relaxed.SharesOf(point),
            point,
            start.Complaint ?? (isNear ? null : rules.FaultOf(given!) ?? rules.Weights.FaultOf(given!))
        );
    }

    public override List<double[]>? ListPoints(int most) =>
        Listing.Of(rules, relaxed.Floors, rounding.Finish, most)?.ConvertAll(relaxed.SharesOf);

    public override Polytope Piece(double[] inner, bool acrossLots)
    {
        if (!IsDiscrete)
        {
            return acrossLots ? Polytope.Pinned(inner) : Polytope;
        }

        // A grid with few lots to a holding is better searched lot by lot.
        var isFineGrid = rules.Step > 0 && Vec.Median(relaxed.Units) >= FineLots * rules.Step * rules.Most;
        var moves = acrossLots ? isFineGrid : rules.Step == 0;
        if (!moves || Round(inner) is not { } point)
        {
            return Polytope.Pinned(inner);
        }

        var ranges = point.Select((weight, i) => rules.RangeAround(i, weight)).ToList();
        var bounds = relaxed.BoundsWithin([.. ranges.Select(ends => ends.Low)], [.. ranges.Select(ends => ends.High)]);
        return bounds is var (low, high) ? Interior.Of(low, high, Polytope.Limits, inner) : Polytope.Pinned(inner);
    }

    public override double[] Choices(double[] inner)
    {
        var point = (IsDiscrete ? Round(inner) : null) ?? [];

        // Without a smallest size, a holding can pass from long to short within one piece.
        return rules.Step > 0
            ? point
            : Vec.Of(point.Length, i => Math.Sign(rules.Smallest > 0 ? point[i] : Math.Abs(point[i])));
    }

    public override IEnumerable<Transfer> Neighbours(double[] inner) =>
        IsDiscrete && Round(inner) is { } point ? Exchanges.From(point, inner, rules, relaxed.Units) : [];

    private double[]? Round(double[] inner, bool hastily = false) =>
        rounding.Finish(relaxed.Placed(inner)) is { } exact && Polytope.Contains(inner, Inside)
            ? exact
            : rounding.Near(inner, mostNodes: hastily ? HastyNodes : UsualNodes).Point;

    /// <summary>One deep search, which may prove that there is no point, then shallow ones from elsewhere.</summary>
    private double[] FindPoint(double[] near)
    {
        var (point, isProvedEmpty) = rounding.Near(near, DeepSearch);
        var (region, rng) = (new Region([Polytope]), new Rng(0));
        for (var attempt = 0; point is null && !isProvedEmpty && attempt < ShallowSearches; attempt++)
        {
            point = rounding
                .Near(region.Sample(rng, rng.LogUniform(Moves.Even, Sparsest)), DeepSearch / ShallowPerDeep)
                .Point;
        }

        return point
            ?? throw (
                isProvedEmpty
                    ? Conflict()
                    : Require.Refusal(
                        ProblemFault.NoPointFound,
                        $"No point with {AdaptiveOnly} was found in a bounded search, though one may exist. Give a feasible start (x0)."
                    )
            );
    }

    private int UsualNodes =>
        BaseNodes + Math.Min(Polytope.Size, CandidatesPerHolding * rules.Most) * NodesPerCandidate;

    private int DeepSearch =>
        Math.Max(
            DeepNodesPerWeight * Polytope.Size,
            Math.Min(MostDeepNodes, DeepWork / (Polytope.Size + WorkPerLimit * Polytope.Limits.Count))
        );

    /// <summary>
    /// Leaves out each limit and each rule in turn, for as long as the rest can still be shown to conflict.
    /// </summary>
    private InvalidProblemException Conflict()
    {
        var limits = simplex.Limits.Zip(rules.Weights.LimitLabels).ToList();
        var cuts = new List<Func<Simplex, Simplex>>(
            simplex
                .Limits.Take(MostLimitsCut)
                .Select(limit =>
                    (Func<Simplex, Simplex>)(
                        rest => rest with { Limits = [.. rest.Limits.Where(other => !ReferenceEquals(other, limit))] }
                    )
                )
        )
        {
            rest => rest with { Step = null },
            rest => rest with { SmallestNonzero = null },
            rest => rest with { MaxNonzero = null },
            rest => rest with { Upper = null },
            rest => rules.Weights.Lower.Min() < 0 ? rest : rest with { Lower = null },
        };
        var core = cuts.Aggregate(simplex, (rest, cut) => IsProvedEmpty(cut(rest)) ? cut(rest) : rest);
        string[] parts =
        [
            .. Holdings.RulesOf(core),
            .. limits
                .Where(limit => core.Limits.Any(kept => ReferenceEquals(kept, limit.First)))
                .Select(limit => limit.Second),
            .. core.Upper is null ? [] : (string[])["the upper bounds"],
            .. core.Lower?.Any(bound => bound != 0) == true ? ["the lower bounds"] : (string[])[],
            Text.Total(core.Total, core.AtMost),
        ];
        return Require.Conflict(parts);
    }

    private static bool IsProvedEmpty(Simplex simplex)
    {
        try
        {
            var chart = new DiscreteChart(simplex);
            return chart.rounding.Near(chart.Polytope.Centre, chart.DeepSearch / ProofsPerDeep).IsProvedEmpty;
        }
        catch (InvalidProblemException refusal)
        {
            return refusal.Reason == ProblemFault.EmptySpace;
        }
    }
}
