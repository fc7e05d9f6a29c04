using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>Solves a problem from a start, until it can gain less than some amount. Null unless it ends within the bounds.</summary>
internal delegate Routine<VectorTrial?> MinimaxSolver(double[] start, MinimaxProblem problem, double enough);

/// <summary>
/// Traces a frontier by the scalarisation of Pascoletti and Serafini (1984), which reaches concave parts too: each point
/// minimises max_k (cost_k / extent_k - r_k) for a reference r. The ends come first, and then r is always the middle of the
/// widest gap, so the points are spread out whenever it is cut short.
/// </summary>
internal sealed class PascolettiSerafini(RunContext run, MinimaxSolver solve)
{
    /// <summary>A point's last step gains less than this share of the frontier's extent, and so leaves far less.</summary>
    private const double Enough = 3e-5;

    /// <summary>Points that are closer than this share are one.</summary>
    private const double Same = 1e-4;

    /// <summary>An extent counts as at least this share of its output's range.</summary>
    private const double Negligible = 1e-6;

    /// <summary>Augmented to break ties, objective k is z_k + TieBreak · Σ other z, for z = cost / extent - r.</summary>
    private const double TieBreak = 1e-5;

    /// <summary>Gaps of a broken frontier yield no point, so this many are tried for each point that is wanted.</summary>
    private const int TriesPerPoint = 3;

    /// <summary>A new point makes gaps with this many of the nearest.</summary>
    private const int Neighbours = 12;

    private readonly List<VectorTrial> found = [];
    private readonly List<double[]> marks = [];
    private readonly ParetoOrder pareto = run.Pareto!;
    private readonly MinimaxProblem bounds = MinimaxProblem.Of(run);
    private readonly int costs = run.Pareto!.Weights.Length;
    private List<Gap> gaps = [];
    private double[] extents = [];

    /// <summary>None dominates another.</summary>
    public IReadOnlyList<VectorTrial> Found => found;

    /// <summary>Finds the best of each cost from each of some starts, and from those the units of the costs.</summary>
    public async Routine<bool> FindEnds(IReadOnlyList<double[]> starts)
    {
        foreach (var start in starts)
        {
            foreach (var weights in pareto.Weights)
            {
                Admit(await solve(start, bounds with { Objectives = [new(weights, 0)] }, 0));
            }
        }

        if (found.Count == 0)
        {
            return false;
        }

        foreach (var (k, end) in KeepEnds().Index())
        {
            Admit(await solve(end.Point, ProblemOfEnd(k), Enough * TieBreak));
        }

        KeepEnds();
        found.ForEach(point => Mark(PlaceOf(point)));
        found.ForEach(point => Link(point, found));
        return true;
    }

    /// <summary>Adds points until there are so many, or no gap is left.</summary>
    public async Routine<bool> Fill(int count)
    {
        for (var tries = 0; found.Count < count && tries < TriesPerPoint * count && gaps.Exists(IsOpen); tries++)
        {
            var (a, b, _) = gaps.MaxBy(gap => gap.Room);
            var middle = Vec.Between(PlaceOf(a), PlaceOf(b), 0.5);
            Mark(middle);
            if (await solve(Vec.Between(a.Point, b.Point, 0.5), ProblemAt(middle), Enough) is { } point && Admit(point))
            {
                Mark(PlaceOf(point));
                Link(point, [a, b]);
            }
        }

        return true;
    }

    /// <summary>Seeks a point again from elsewhere, and returns whether that beat it.</summary>
    public async Routine<bool> Challenge(VectorTrial point, double[] start)
    {
        var problem = ProblemAt(PlaceOf(point));
        return await solve(start, problem, Enough) is { } rival
            && problem.ValueAt(rival.Outputs) < problem.ValueAt(point.Outputs) - Same
            && Admit(rival);
    }

    /// <summary>The problem of a random place on the frontier so far, and a start for it.</summary>
    public (MinimaxProblem Problem, double[] Start) RandomProblem()
    {
        var (a, b) = (run.Rng.Pick(found), run.Rng.Pick(found));
        var share = run.Rng.Uniform();
        var problem =
            a == b ? ProblemOfEnd(run.Rng.Below(costs)) : ProblemAt(Vec.Between(PlaceOf(a), PlaceOf(b), share));
        return (problem, Vec.Between(a.Point, b.Point, share));
    }

    /// <summary>|v - mean(v)| for v = a - b, since the references r and r + t · (1, …, 1) pose the same problem.</summary>
    private static double Across(double[] a, double[] b)
    {
        var gap = Vec.Minus(a, b);
        return Vec.Norm(Vec.Minus(gap, Vec.Filled(gap.Length, gap.Average())));
    }

    /// <summary>Drops all but the best in each cost, and measures the extents between those.</summary>
    private List<VectorTrial> KeepEnds()
    {
        var ends = Enumerable.Range(0, costs).Select(k => found.MinBy(end => CostsOf(end)[k])!).ToList();
        extents = Vec.Of(costs, k => ends.Max(end => CostsOf(end)[k]) - CostsOf(ends[k])[k]);

        // Outputs that agree differ between their ends by rounding alone, which must not be magnified.
        extents = Vec.Of(costs, k => Math.Max(extents[k], Negligible * run.Scorer.RangeOf(pareto.Weights[k])));
        found.RemoveAll(point => !ends.Contains(point));
        return ends;
    }

    private double[] CostsOf(VectorTrial trial) => pareto.CostsOf(trial.Outputs);

    private double[] PlaceOf(VectorTrial trial) => [.. CostsOf(trial).Zip(extents, (cost, extent) => cost / extent)];

    private MinimaxProblem ProblemOfEnd(int cost) =>
        bounds with
        {
            Objectives = [ObjectiveOf(cost, new double[costs])],
        };

    private MinimaxProblem ProblemAt(double[] reference) =>
        bounds with
        {
            Objectives = [.. Enumerable.Range(0, costs).Select(k => ObjectiveOf(k, reference))],
        };

    private Affine ObjectiveOf(int cost, double[] reference)
    {
        var shares = Vec.Of(costs, k => k == cost ? 1 : TieBreak);
        var weights = Matrix.Combine(Vec.Of(costs, k => shares[k] / extents[k]), pareto.Weights);
        return new(weights, Vec.Dot(shares, reference));
    }

    /// <summary>Takes a point in place of those that it dominates or all but repeats, unless one dominates it.</summary>
    private bool Admit(VectorTrial? point)
    {
        if (point is null || found.Exists(other => ParetoOrder.Dominates(CostsOf(other), CostsOf(point))))
        {
            return false;
        }

        found.RemoveAll(other =>
            ParetoOrder.Dominates(CostsOf(point), CostsOf(other)) || extents is not [] && IsSpare(other, point)
        );
        found.Add(point);
        return true;
    }

    /// <summary>ε-dominance: whether beside_k - point_k is under Same for every cost k, in units of its extent.</summary>
    private bool IsSpare(VectorTrial point, VectorTrial beside) =>
        Vec.Minus(PlaceOf(beside), PlaceOf(point)).Max() < Same;

    private void Mark(double[] place)
    {
        marks.Add(place);
        gaps = gaps.ConvertAll(gap => gap with { Room = Math.Min(gap.Room, Across(MiddleOf(gap.A, gap.B), place)) });
    }

    private void Link(VectorTrial point, IEnumerable<VectorTrial> parents)
    {
        var near = found.OrderBy(other => Across(PlaceOf(other), PlaceOf(point))).Take(Neighbours).Union(parents);
        gaps.AddRange(near.Select(other => new Gap(point, other, RoomAt(MiddleOf(point, other)))));
    }

    private double RoomAt(double[] place) => marks.Min(mark => Across(mark, place));

    private static bool IsOpen(Gap gap) => gap.Room > Same;

    private double[] MiddleOf(VectorTrial a, VectorTrial b) => Vec.Between(PlaceOf(a), PlaceOf(b), 0.5);

    /// <summary>Two points, and the distance from their middle to the nearest reference that has been tried.</summary>
    private readonly record struct Gap(VectorTrial A, VectorTrial B, double Room);
}
