using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// The Sl1QP subproblem (Fletcher, 1985), over feasible steps d, a height t and slacks s ≥ 0:
/// <code>
/// minimise    t + penalty · Σ s_j + d·Hd / (2 · share)
/// subject to  level + gradient·d ≤ t      for each plane of each objective
///             level + gradient·d ≤ s_j    for each plane of constraint j
/// </code>
/// The problem is in units in which slopes are about 1, and the steps are whitened by H.
/// </summary>
internal sealed class SqpSubproblem(
    WhitenedRegion whitened,
    VectorTrial here,
    MinimaxProblem problem,
    LinearisationBundle bundle
)
{
    /// <summary>
    /// The solver finds nearest points, so a linear cost t = Far · τ is posed as (τ + Far)² / 2 = t + t² / (2 Far²) + a
    /// constant, in units in which t is about 1.
    /// </summary>
    private const double Far = 30;

    /// <summary>A plane with less than this share of its term's multiplier makes no kink.</summary>
    private const double Idle = 1e-3;

    private readonly int objectives = problem.Objectives.Length;
    private readonly int terms = problem.Objectives.Length + problem.Constraints.Length;
    private readonly List<Plane> planes =
    [
        .. from term in problem.Objectives.Concat(problem.Constraints).Index()
        from plane in bundle.PlanesOf(term.Item, here)
        select new Plane(term.Index, plane.Level, plane.Gradient, whitened.Whiten(plane.Gradient)),
    ];

    /// <summary>Null if rounding defeats the solver.</summary>
    /// <param name="share">Shortens the step to about this share of the whole.</param>
    /// <param name="shifts">Added to each term's levels, for the curvature that its planes miss.</param>
    /// <param name="penalty">What a unit of slack costs.</param>
    public Solution? Solve(double share, double[] shifts, double penalty)
    {
        var levels = Highest(plane => plane.Level);
        var top = levels[..objectives].Max();

        // A short step removes only its share of the violation.
        var offsets = Vec.Of(terms, k => shifts[k] - (k < objectives ? top : (1 - share) * Math.Max(0, levels[k])));

        // The unit is about the length of the whitened step, so that the solver's tolerances are relative to it.
        var unit = planes.Max(plane =>
            Vec.Norm(plane.Whitened) * Math.Sqrt(share) is var pull && plane.Term < objectives
                ? pull
                : Math.Min(penalty * pull, Math.Max(0, plane.Level + offsets[plane.Term]) / (pull + double.Epsilon))
        );
        unit = double.IsNormal(unit * unit) ? unit : 1;
        var stepUnit = Math.Sqrt(share) * unit;

        // The unknowns are the whitened step, and then t and s.
        var count = planes[0].Whitened.Length;
        var extras = 1 + terms - objectives;
        var normals = planes.ConvertAll(plane =>
        {
            double[] normal = [.. Vec.Times(stepUnit, plane.Whitened), .. new double[extras]];
            normal[count + Math.Max(0, plane.Term - objectives + 1)] =
                -Far * unit * unit / (plane.Term < objectives ? 1 : penalty);
            return normal;
        });
        var lengths = normals.ConvertAll(normal => Vec.Norm(normal));
        var limits = planes.Select(plane => -plane.Level - offsets[plane.Term]);
        var rows = normals.Zip(limits, (normal, limit) => Row.Normalised(normal, double.NegativeInfinity, limit));
        var solved = DualActiveSet.Find(
            [.. new double[count], .. Vec.Filled(extras, -Far)],
            Vec.Of(count + extras, i => i > count ? 0 : double.NegativeInfinity),
            Vec.Filled(count + extras, double.PositiveInfinity),
            [.. rows, .. whitened.Sides(stepUnit, extras)],
            cuts: whitened.Cuts(stepUnit, extras)
        );
        if (solved.Point is not { } nearest)
        {
            return null;
        }

        var step = whitened.StepOf(nearest, stepUnit);
        var active = solved
            .Multipliers.Where(own => own.Row < planes.Count)
            .ToLookup(own => planes[own.Row].Term, own => own.Multiplier * unit * unit / lengths[own.Row]);
        var multipliers = Vec.Of(terms, k => active[k].Sum());
        var isOnKink = active.Any(own =>
            own.Any(part => part > Idle * multipliers[own.Key] && part < (1 - Idle) * multipliers[own.Key])
        );
        return new(step, Highest(plane => plane.Level + Vec.Dot(plane.Gradient, step)), multipliers, isOnKink);
    }

    private double[] Highest(Func<Plane, double> heightOf) =>
        Vec.Of(terms, k => planes.Where(plane => plane.Term == k).Max(heightOf));

    /// <param name="Step">From the present point.</param>
    /// <param name="Terms">The objectives and then the constraints after it, by their planes.</param>
    /// <param name="Multipliers">The weight of each term in the Lagrangian.</param>
    /// <param name="IsOnKink">Whether it ends where two planes of one term meet.</param>
    public sealed record Solution(double[] Step, double[] Terms, double[] Multipliers, bool IsOnKink);

    private sealed record Plane(int Term, double Level, double[] Gradient, double[] Whitened);
}
