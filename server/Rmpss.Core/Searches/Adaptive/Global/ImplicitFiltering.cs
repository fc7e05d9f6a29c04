using Rmpss.Evaluations;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// Implicit filtering (Kelley, 2011): follows the bowl under a rugged function, by differences too wide to feel its
/// ripples, at ever smaller widths.
/// </summary>
/// <remarks>
/// Departs by taking the curvature from the same differences in place of a quasi-Newton model, and by searching the
/// line in one batch.
/// </remarks>
internal sealed class ImplicitFiltering(Terrain terrain) : IStrategy
{
    /// <summary>The most that the width shrinks by in one round. Tuned; Kelley halves it.</summary>
    private const double Shrink = 3;

    /// <summary>
    /// It is made for rough functions. Where one merely bends down, it goes just ahead of the ordinary strategies.
    /// Tuned.
    /// </summary>
    private const double RoughShare = 3,
        NonconvexShare = 1.1,
        ConvexShare = 0.5;

    /// <summary>Two rungs at this width span a coordinate's whole range.</summary>
    private const double Widest = 0.5;

    /// <summary>
    /// In typical weights: the least width that a later turn starts at, and that at which the local search takes over.
    /// Tuned.
    /// </summary>
    private const double NarrowestStart = 2,
        Narrowest = 0.15;

    /// <summary>
    /// A later turn starts at least this share of the way from the best point to a random one. Tuned.
    /// </summary>
    private const double LeastJump = 0.1;

    /// <summary>A turn ends after this many steps, or this many in a row that were no stride. Tuned.</summary>
    private const int MostRounds = 20,
        MostMisses = 3;

    /// <summary>A step is a stride if it made this share of the turn's gain. Tuned.</summary>
    private const double Stride = 0.03;

    /// <summary>
    /// An axis is given at least this share of the typical bend, since ripples can make its own flat or negative.
    /// </summary>
    private const double LeastBend = 0.1;

    /// <summary>
    /// The multiples of the two models' steps that are tried, closest together around the whole step. Tuned.
    /// </summary>
    private static readonly double[] EvenLengths = [1, 0.5, 0.7, 0.85, 1.2, 1.5, 2.2, 0.25],
        StretchedLengths = [1, 0.7, 0.4];

    private bool isFirstTurn = true;

    public string Name => "implicit-filtering";

    public double Share =>
        terrain.Traits.IsRugged || terrain.Traits.IsCoarse ? RoughShare
        : terrain.Traits.IsNonconvex ? NonconvexShare
        : ConvexShare;

    public async Routine<Trial?> Propose(Trial best)
    {
        var (size, rng) = (terrain.Region.Size, terrain.Rng);
        var (here, width) = isFirstTurn
            ? (best, Widest)
            : (
                await terrain.Oracle.Try(Vec.Between(best.Point, terrain.Sample(), rng.Uniform(LeastJump, 1))),
                rng.LogUniform(Math.Min(Widest / 2, NarrowestStart / size), Widest)
            );
        isFirstTurn = false;

        var (found, top) = ((Trial?)null, here.Value);
        for (
            var (round, misses) = (0, 0);
            !here.Failed && round < MostRounds && misses < MostMisses && width >= Narrowest / size;
            round++
        )
        {
            var next = await Step(here, width);
            found = found?.Or(next) ?? next;

            // The first step is taken even uphill, since it may start from the bottom of a ripple.
            var isStride = round == 0 || here.Value - next.Value > Stride * Math.Max(0, top - next.Value);
            width = isStride ? Math.Clamp(Vec.Distance(next.Point, here.Point), width / Shrink, width) : width / Shrink;
            (here, misses) = (round == 0 ? next : here.Or(next), isStride ? 0 : misses + 1);
        }

        return found;
    }

    /// <summary>Fits a parabola along each axis, and tries the line to where their minima lie.</summary>
    private async Routine<Trial> Step(Trial here, double width)
    {
        var (region, free, x) = (terrain.Region, terrain.Region.Free, here.Point);
        var scan = await AxisScan.Take(terrain, x, i => Rungs(x[i], region.Lower[i], region.Upper[i], width));
        var axes = free.Select(
                (i, k) =>
                    new Axis(
                        scan.Rungs[k][0] - x[i],
                        scan.Values[k][0] - here.Value,
                        scan.Rungs[k][1] - x[i],
                        scan.Values[k][1] - here.Value
                    )
            )
            .ToArray();
        var typical = Vec.Median(axes.Select(axis => axis.Bend));

        // One bend for all axes averages the ripples out. Each axis's own is better for a stretched bowl.
        var points = Line(Vec.Filled(free.Length, typical), EvenLengths);
        if (typical > 0)
        {
            points.AddRange(Line([.. axes.Select(axis => Math.Max(axis.Bend, LeastBend * typical))], StretchedLengths));
        }

        return points.Count == 0 ? scan.Best : (await terrain.Oracle.BestOf(points)).Or(scan.Best);

        List<double[]> Line(double[] bends, double[] lengths)
        {
            var (gradient, scales) = (new double[x.Length], Vec.Filled(x.Length, 1));
            foreach (var (k, i) in free.Index())
            {
                // As a weight grows the others shrink, so its axis is steeper than the gradient by this factor.
                gradient[i] = axes[k].Slope(bends[k]) * (region.PartOf(i).Polytope.HasTotal ? 1 - x[i] : 1);
                scales[i] = bends[k] == typical ? 1 : Math.Sqrt(bends[k] / typical);
            }

            var bend = Math.Max(Math.Abs(typical), Vec.Norm(region.Tangent(gradient)));
            var direction = Vec.Of(x.Length, i => -gradient[i] / bend / (scales[i] * scales[i]));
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

    /// <summary>The rises at two offsets along an axis.</summary>
    private readonly record struct Axis(double A, double RiseA, double B, double RiseB)
    {
        public double Bend => 2 * (RiseB / B - RiseA / A) / (B - A);

        /// <summary>The slope that fits best, given the bend.</summary>
        public double Slope(double bend) =>
            (A * (RiseA - bend * A * A / 2) + B * (RiseB - bend * B * B / 2)) / (A * A + B * B);
    }
}
