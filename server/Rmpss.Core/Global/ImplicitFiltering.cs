using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Implicit filtering (Kelley, 2011): follows the bowl under a rugged function, by differences too wide to feel its
/// ripples, at ever smaller widths. Each step is P(x - t · slope_i / curvature_i), at the best of a few t.
/// </summary>
/// <remarks>Departs by taking the curvatures from the same differences, in place of a quasi-Newton model.</remarks>
internal sealed class ImplicitFiltering(SearchContext context) : IStrategy
{
    /// <summary>The most that the width shrinks by in one round. Tuned; Kelley halves it.</summary>
    private const double Shrink = 3;

    /// <summary>It suits rough functions. On others that are not convex, it goes just before the rest. Tuned.</summary>
    private const double RoughShare = 3,
        NonconvexShare = 1.1,
        ConvexShare = 0.5;

    /// <summary>Two rungs at this width span a coordinate's whole range.</summary>
    private const double Widest = 0.5;

    /// <summary>Restarts have width ≥ min(NarrowestStart / n, 1/4). A turn ends under Narrowest / n. Tuned.</summary>
    private const double NarrowestStart = 2,
        Narrowest = 0.15;

    /// <summary>A restart goes at least this share of the way to a random point. Tuned.</summary>
    private const double LeastJump = 0.1;

    /// <summary>A turn ends after this many steps, or this many stencil failures in a row. Tuned.</summary>
    private const int MostRounds = 20,
        MostFailures = 3;

    /// <summary>Sufficient decrease: f(x) - f(next) > Sufficient · (f(the turn's start) - f(next)). Tuned.</summary>
    private const double Sufficient = 0.03;

    /// <summary>Ripples can flatten an axis, so it gets at least this share of the median curvature.</summary>
    private const double LeastCurvature = 0.1;

    /// <summary>The values of t, with one curvature for all axes and with one for each. Tuned.</summary>
    private static readonly double[] EvenLengths = [1, 0.5, 0.7, 0.85, 1.2, 1.5, 2.2, 0.25],
        StretchedLengths = [1, 0.7, 0.4];

    private readonly Region region = context.Region;
    private bool isRestart;

    public string Name => "implicit-filtering";

    public double Share =>
        context.Features.IsRugged || context.Features.IsCoarse ? RoughShare
        : context.Features.IsNonconvex ? NonconvexShare
        : ConvexShare;

    public async Routine<Trial?> Propose(Trial best)
    {
        var (here, width) = (best, Widest);
        if (isRestart)
        {
            var other = context.Sample();
            here = await context.Oracle.Try(Vec.Between(best.Point, other, context.Rng.Uniform(LeastJump, 1)));
            width = context.Rng.LogUniform(Math.Min(Widest / 2, NarrowestStart / region.Size), Widest);
        }

        isRestart = true;
        var top = here.Value;
        var finest = here.Failed ? double.PositiveInfinity : Narrowest / region.Size;
        for (var (round, failures) = (0, 0); round < MostRounds && failures < MostFailures && width >= finest; round++)
        {
            var next = await Step(here, width);

            // The first step is taken even uphill, since it may start from the bottom of a ripple.
            var hasGained = round == 0 || here.Value - next.Value > Sufficient * Math.Max(0, top - next.Value);
            width = Math.Clamp(hasGained ? Vec.Distance(next.Point, here.Point) : 0, width / Shrink, width);
            failures = hasGained ? 0 : failures + 1;
            here = round == 0 ? next : here.Or(next);
        }

        return here;
    }

    private async Routine<Trial> Step(Trial here, double width)
    {
        var x = here.Point;
        var scan = await AxisScan.Take(context, x, i => Rungs(x[i], region.Lower[i], region.Upper[i], width));
        var axes = region.Free.Zip(scan.Rungs, scan.Values).Select(Fitted).ToArray();
        var median = Vec.Median(axes.Select(axis => axis.Curvature));

        // One curvature for all axes averages the ripples out. Each axis's own is better for a stretched bowl.
        var points = Line(_ => median, EvenLengths);
        var floor = LeastCurvature * median;
        points.AddRange(median > 0 ? Line(axis => Math.Max(axis.Curvature, floor), StretchedLengths) : []);
        return points.Count == 0 ? scan.Best : (await context.Oracle.BestOf(points)).Or(scan.Best);

        Parabola Fitted((int I, double[] At, double[] F) own) =>
            new(own.At[0] - x[own.I], own.F[0] - here.Value, own.At[1] - x[own.I], own.F[1] - here.Value);

        List<double[]> Line(Func<Parabola, double> curvatureOf, double[] lengths)
        {
            var gradient = new double[x.Length];
            var scales = Vec.Filled(x.Length, 1);
            foreach (var (i, axis) in region.Free.Zip(axes))
            {
                // As a weight grows the others shrink, so its axis is steeper than the gradient by 1 / (1 - x).
                gradient[i] = axis.Slope(curvatureOf(axis)) * (region.PartOf(i).Polytope.HasTotal ? 1 - x[i] : 1);
                scales[i] = curvatureOf(axis) == median ? 1 : Math.Sqrt(curvatureOf(axis) / median);
            }

            var curvature = Math.Max(Math.Abs(median), Vec.Norm(region.Tangent(gradient)));
            var direction = Vec.Of(x.Length, i => -gradient[i] / curvature / (scales[i] * scales[i]));
            return double.IsFinite(Vec.Sum(direction)) && double.IsFinite(Vec.Sum(scales))
                ? [.. lengths.Select(length => region.Project(Vec.Step(x, length, direction), scales))]
                : [];
        }
    }

    /// <summary>One rung on each side where there is room, else two on the roomier side.</summary>
    private static double[] Rungs(double at, double low, double high, double width)
    {
        var (sign, room) = high - at >= at - low ? (1, high - at) : (-1, at - low);
        return Math.Min(high - at, at - low) >= width
            ? [at + width, at - width]
            : [at + sign * Math.Min(width, room / 2), at + sign * Math.Min(2 * width, room)];
    }

    /// <summary>Through 0, and the rises at two offsets along an axis.</summary>
    private readonly record struct Parabola(double A, double RiseA, double B, double RiseB)
    {
        public double Curvature => 2 * (RiseB / B - RiseA / A) / (B - A);

        /// <summary>The least-squares slope, given a curvature c.</summary>
        public double Slope(double c) => (A * (RiseA - c * A * A / 2) + B * (RiseB - c * B * B / 2)) / (A * A + B * B);
    }
}
