using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>
/// Numbers with few holdings or whole lots. Its polytope is the continuous relaxation, each point of which is rounded
/// to a feasible one nearby, so any move of a search is safe to make.
/// </summary>
internal sealed class DiscreteChart : Chart
{
    /// <summary>Shares that agree to this many bits, about 1e-13, are one point.</summary>
    private const int BlurBits = 43;

    /// <summary>With this many lots to a holding, a grid is fine enough for differences. Tuned.</summary>
    private const int FineLots = 10;

    /// <summary>A number with no total has no other to pay for it, and needs the lots of so many holdings.</summary>
    private const int LoneHoldings = 3;

    /// <summary>A point further outside the polytope than this is not off by mere rounding.</summary>
    private const double Inside = 1e-9;

    /// <summary>Nodes for rounding a neighbour, of which there are many, and one may be lost. Each further count needs more. Tuned.</summary>
    private const int FewestNodes = 6,
        NodesPerCount = 3;

    /// <summary>Nodes for any other point: enough to branch on each likely holding. Tuned.</summary>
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

    /// <summary>Naming a conflict takes a search for each rule, so each gets only part of a deep one.</summary>
    private const int ProofsPerDeep = 4;

    private readonly DiscreteSet rules;
    private readonly SeparableChart relaxed;
    private readonly BranchAndBound rounding;

    /// <summary>The numbers whose grids are fine enough for differences. Others are better searched lot by lot.</summary>
    private readonly bool[] isFine;

    public DiscreteChart(DiscreteSet rules)
        : base(rules.Chart.Labels)
    {
        this.rules = rules;
        relaxed = rules.Chart;
        rounding = new(rules);
        IsDiscrete = (rules.HasGrid || rules.IsSparse.Contains(true)) && Polytope.Freedom > 0;
        if (Presolve.Of(rules) is { } refusal)
        {
            throw refusal;
        }

        var lengths = Vec.Times(1.0 / LoneHoldings, relaxed.Units);
        foreach (var simplex in relaxed.Simplexes)
        {
            var holdings = Math.Min(rules.Most, simplex.Weights.Count);
            lengths.AsSpan(simplex.Range).Fill(Vec.Median(relaxed.Units[simplex.Range]) / holdings);
        }

        isFine = [.. rules.Grids.Select((grid, i) => grid.Step > 0 && lengths[i] >= FineLots * grid.Step)];
    }

    public override Polytope Polytope => relaxed.Polytope;

    public override Chart Relaxed => relaxed;

    public override double[] Extents => relaxed.Extents;

    /// <summary>Whether a short search shows that there is no point.</summary>
    public bool IsProvedEmpty =>
        rounding.Near(Polytope.Centre, DeepSearch / ProofsPerDeep).IsProvedEmpty || ListPoints(0) is [];

    public override double[] PullBack(double[] inner, double[] gradient) => relaxed.PullBack(inner, gradient);

    public override double[]? Admit(double[] given) =>
        relaxed.Admit(given) is null || rules.FaultOf(given) is not null ? null : OnGrid(given);

    public override double[] Mend(double[] given)
    {
        var rescaled = relaxed.Mend(given);
        var isOffSteps = rules.HasGrid && Vec.IsFinite(given) && Admit(rescaled) is null;
        return (isOffSteps ? Weighing.Planned(rules, given) : null) ?? rescaled;
    }

    public override bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer)
    {
        var point = Round(inner.ToArray());
        point?.CopyTo(outer);
        return point is not null;
    }

    /// <summary>Exchanges reach one corner by many ways, each with its own rounding.</summary>
    public override double[] Blurred(double[] outer) =>
        Vec.Of(outer.Length, i => IsDiscrete && rules.Grids[i].Step == 0 ? Blurred(i, outer[i]) : outer[i]);

    public override double[]? Snap(double[] inner, bool hastily) =>
        !IsDiscrete ? inner
        : Round(inner, hastily) is { } point ? relaxed.CoordinatesOf(point)
        : null;

    public override Start StartNear(double[]? given)
    {
        var start = relaxed.StartNear(given);
        if (start.Exact is { } exact && rules.FaultOf(exact) is null)
        {
            return start with { Exact = OnGrid(exact) };
        }

        var point = FindPoint(start.Inner);
        var isNear =
            given is null
            || !relaxed.AreApart(given, point)
            || start.Exact is null && !relaxed.AreApart(relaxed.Placed(start.Inner), point);
        return new(
            Polytope.Freedom == 0 ? start.Inner : relaxed.CoordinatesOf(point),
            point,
            start.Complaint ?? (isNear ? null : rules.FaultOf(given!) ?? relaxed.FaultOf(given!))
        );
    }

    public override List<double[]>? ListPoints(int most) =>
        Enumeration.Of(rules, most) is (var points, true) ? points.ConvertAll(relaxed.CoordinatesOf) : null;

    public override Polytope Piece(double[] inner, bool acrossLots)
    {
        if (!IsDiscrete)
        {
            return acrossLots ? Polytope.Pinned(inner) : Polytope;
        }

        if ((acrossLots ? !isFine.Contains(true) : rules.IsAllGrid) || Round(inner) is not { } point)
        {
            return Polytope.Pinned(inner);
        }

        var bounds = relaxed.BoundsWithin(
            Vec.Of(point.Length, i => RangeOf(i).Low),
            Vec.Of(point.Length, i => RangeOf(i).High)
        );
        return bounds is var (low, high) ? Polytope.Narrowed(low, high, inner) : Polytope.Pinned(inner);

        (double Low, double High) RangeOf(int i) =>
            rules.Grids[i].Step == 0 || acrossLots && isFine[i] ? rules.RangeAround(i, point[i]) : (point[i], point[i]);
    }

    public override double[] Choices(double[] inner)
    {
        var point = (IsDiscrete ? Round(inner) : null) ?? [];

        // Without a smallest size, a holding can pass from long to short within one piece.
        return Vec.Of(
            point.Length,
            i =>
                rules.Grids[i].Step > 0 ? point[i]
                : !rules.IsSparse[i] ? 0
                : Math.Sign(rules.Smallest[i] > 0 ? point[i] : Math.Abs(point[i]))
        );
    }

    public override IEnumerable<Transfer> Neighbours(double[] inner) =>
        IsDiscrete && Round(inner) is { } point ? new ExchangeNeighbourhood(point, inner, rules).All() : [];

    /// <summary>On a grid, 0.1 + 0.2 and 0.3 must be one point, or it would be evaluated twice.</summary>
    private double[] OnGrid(double[] feasible) => rules.HasGrid ? rules.Finish([.. feasible]) ?? feasible : feasible;

    private double Blurred(int index, double number) =>
        Math.Round(Math.ScaleB(relaxed.CoordinateOf(index, number), BlurBits)) + 0.0;

    private double[]? Round(double[] inner, bool hastily = false) =>
        rules.Finish(relaxed.Placed(inner)) is { } exact && Polytope.Contains(inner, Inside)
            ? exact
            : rounding.Near(inner, mostNodes: hastily ? HastyNodes : UsualNodes).Point;

    /// <summary>One deep search, which may prove that there is no point, then shallow ones from elsewhere.</summary>
    private double[] FindPoint(double[] near)
    {
        var (point, isProvedEmpty) = rounding.Near(near, DeepSearch);
        var rng = new Rng(0);
        for (var attempt = 0; point is null && !isProvedEmpty && attempt < ShallowSearches; attempt++)
        {
            var elsewhere = Polytope.Sample(rng, rng.LogUniform(Moves.Even, Sparsest));
            point = rounding.Near(elsewhere, DeepSearch / ShallowPerDeep).Point;
        }

        if (point is not null || isProvedEmpty)
        {
            return point ?? throw Require.Unexplained();
        }

        // Where branching runs out of nodes, enumeration may still get through.
        return Enumeration.Of(rules, most: 0) switch
        {
            ([var first], _) => first,
            (_, IsComplete: true) => throw Require.Unexplained(),
            _ => throw Require.Refusal(
                ProblemFault.NoPointFound,
                $"No point that keeps the rules on holdings and steps was found in a bounded search, though one may exist. Give a feasible start (x0)."
            ),
        };
    }

    private int HastyNodes => FewestNodes + CountNodes;

    private int CountNodes => NodesPerCount * Math.Max(0, rules.Cardinalities.Length - 1);

    private int UsualNodes =>
        BaseNodes + CountNodes + Math.Min(Polytope.Size, CandidatesPerHolding * rules.Most) * NodesPerCandidate;

    private int DeepSearch =>
        Math.Max(
            DeepNodesPerWeight * Polytope.Size,
            Math.Min(MostDeepNodes, DeepWork / (Polytope.Size + WorkPerLimit * Polytope.Limits.Count))
        );
}
