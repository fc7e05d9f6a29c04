using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// A projected line search: minimises f(P(x + t · direction)) over t, by safeguarded quadratic interpolation (Nocedal and
/// Wright, 2006, section 3.5).
/// </summary>
/// <remarks>
/// Departs by going on after a sufficient decrease. A gradient costs as many evaluations as there are directions, so
/// with many of them it pays to search the line well.
/// </remarks>
internal sealed class LineSearch(SearchContext context, Trial origin, double[] direction)
{
    /// <summary>A backstop, which leaves room to cut or stretch the step by several powers of ten.</summary>
    private const int MostRounds = 12;

    /// <summary>Another try must promise Worthwhile · (the gain so far) / (the cost of the direction). Tuned.</summary>
    private const double Worthwhile = 0.1;

    /// <summary>The usual safeguards: a step that failed is cut to between these shares.</summary>
    private const double LeastBacktrack = 0.05,
        MostBacktrack = 0.5;

    /// <summary>A direction that fails at this share of its length does not lead downhill.</summary>
    private const double Shortest = 1e-13;

    /// <summary>A bracket is narrowed at most so often, and only while that gains. Tuned.</summary>
    private const int MostRefinements = 3;

    /// <summary>A kink that seems to lie this share of a step behind the origin is none.</summary>
    private const double Concave = 0.01;

    /// <summary>The factor between tries beyond the reach of a parabola. Tuned.</summary>
    private const double Stretch = 4;

    /// <summary>Coordinates span 1, so a longer step only loses digits in the projection.</summary>
    private const double Furthest = 1e3;

    private readonly SortedList<double, Trial> tried = new() { [0] = origin };
    private double latest;
    private int refinements;

    private int BestIndex => Vec.ArgMin([.. tried.Values.Select(trial => trial.Value)]);

    /// <summary>The best point and its t, which is 0 if none beat the origin.</summary>
    /// <param name="slope">The expected derivative at t = 0, which is negative.</param>
    /// <param name="cost">The evaluations that it took to find the direction.</param>
    public async Routine<(Trial Best, double Length)> Run(double slope, int cost)
    {
        double? length = 1;
        for (var round = 0; round <= MostRounds && length is { } t && await Try(t); round++)
        {
            latest = t;
            length = Next(slope, worthwhile: Worthwhile / cost);
        }

        return (tried.Values[BestIndex], tried.Keys[BestIndex]);
    }

    private double? Next(double slope, double worthwhile)
    {
        var (best, last) = (BestIndex, tried.Count - 1);
        if (best == 0)
        {
            // The parabola through f(0), f'(0) and f(a) is least at t / a = -f'(0) a / (2 (f(a) - f(0) - f'(0) a)).
            var (shortest, rise) = (tried.Keys[1], tried.Values[1].Value - origin.Value);
            var share = Math.Clamp(-slope * shortest / (2 * (rise - slope * shortest)), LeastBacktrack, MostBacktrack);
            share = Math.Min(share, KinkShare(slope) ?? share);
            return -slope * shortest * share <= context.Features.Noise || shortest < Shortest ? null : shortest * share;
        }

        // A failure or a penalty says nothing of the curvature.
        if (best < last && tried.Values[best + 1].Value > context.Features.Ceiling(origin.Value))
        {
            return null;
        }

        // t = (a + b) / 2 - f[a, b] / (2 f[a, b, c]) for the best b and its neighbours. With only one, f'(0) serves.
        var (length, value) = (tried.Keys[best], tried.Values[best].Value);
        var (before, after) = (best - 1, best < last ? best + 1 : best - 2);
        var secant = Secant(before, best);
        var curvature =
            after < 0
                ? (secant - slope) / length
                : (Secant(best, after) - secant) / (tried.Keys[after] - tried.Keys[before]);
        var vertex =
            curvature > 0 ? (tried.Keys[before] + length) / 2 - secant / (2 * curvature) : double.PositiveInfinity;
        if (best == last && vertex > Stretch * length)
        {
            return Stretch * length;
        }

        // Around a kink, parabolas close in slowly or not at all.
        refinements += best < last ? 1 : 0;
        if (refinements > MostRefinements || refinements > 1 && latest != length)
        {
            return null;
        }

        var gain = curvature * (vertex - length) * (vertex - length);
        return vertex > 0 && gain > worthwhile * (origin.Value - value) + context.Features.Noise ? vertex : null;
    }

    /// <summary>
    /// Near a kink, each parabola only halves the step. The kink lies where the tangent at the origin meets the line through
    /// the two shortest tries a and b: t / a = (f[a, b] - f[0, a]) / (f[a, b] - f'(0)). Null if they show f is not convex.
    /// </summary>
    private double? KinkShare(double slope)
    {
        if (tried.Count < 3 || Secant(1, 2) is not (> 0 and < double.PositiveInfinity and var beyond))
        {
            return null;
        }

        var share = (beyond - Secant(0, 1)) / (beyond - slope);
        return share > -Concave ? Math.Max(0, share) : null;
    }

    private double Secant(int a, int b) =>
        (tried.Values[b].Value - tried.Values[a].Value) / (tried.Keys[b] - tried.Keys[a]);

    /// <summary>False when the path has nothing new, as when it has run into a corner.</summary>
    private async Routine<bool> Try(double t)
    {
        if (tried.ContainsKey(t) || !(t * Vec.MaxNorm(direction) < Furthest))
        {
            return false;
        }

        var point = context.Region.Project(Vec.Step(origin.Point, t, direction));
        var isNew = tried.Values.All(known => Vec.Distance(known.Point, point) > Polytope.Touching);
        return isNew && tried.TryAdd(t, await context.Oracle.Try(point));
    }
}
