using System.Numerics.Tensors;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// The cutting-plane model max_j f(x_j) + g_j·(x - x_j), with gradients g_j from differences, and its centre, which is the
/// best point so far.
/// </summary>
internal sealed class Bundle(SearchContext context, Trial start, IEnumerable<CuttingPlane> first)
{
    /// <summary>A plane straddled a kink if a probe d has |Δf - g·d| > Straddled · max |g| · h + the noise.</summary>
    private const double Straddled = 1e-3;

    /// <summary>
    /// The spacing at a step d is h = max(SpacingShare · |d|, min(Digits · noise / |g|, √(noise · |d| / |g|))), which is so
    /// small that it seldom straddles a kink.
    /// </summary>
    private const double SpacingShare = 3e-6,
        Digits = 1e4;

    /// <summary>A plane is taken aside by clamp(AsideSpacings · h, LeastAside · |d|, MostAside · |d|). Tuned.</summary>
    public const double AsideSpacings = 1e3,
        LeastAside = 0.01,
        MostAside = 0.3;

    /// <summary>Enough planes for a few corners. More slow each step, and mislead where the function is not convex. Tuned.</summary>
    private const int PlanesPerDirection = 6,
        BasePlanes = 10;

    /// <summary>With a metric, a step costs the cube of the coordinates.</summary>
    private const int MostDilated = 150;

    private readonly SpaceDilation? dilation =
        context.Region.Free.Length <= MostDilated ? new(context.Region.Free.Length) : null;
    private readonly Region region = context.Region;
    private readonly LandscapeFeatures features = context.Features;
    private readonly List<CuttingPlane> planes = [.. first];
    private bool goesInwards;

    public Trial Centre { get; private set; } = start;

    /// <summary>The length of the latest plane's gradient; null while there is no plane.</summary>
    public double? Steepness => planes is [.., var last] ? Vec.Norm(last.Gradient) : null;

    /// <summary>The best of some points, which becomes the centre if it is better.</summary>
    public async Routine<Trial> Try(params double[][] points)
    {
        var trial = await context.Oracle.BestOf(points);
        Centre = Centre.Or(trial);
        return trial;
    }

    /// <summary>
    /// Adds a plane near the end of a step of some length, unless the slopes there say nothing. Steps end on kinks, where
    /// differences would mix two planes, so it is taken a little to one side.
    /// </summary>
    public async Routine<Slopes> Cut(double[] point, double length)
    {
        var slope = Steepness ?? features.ValueRange;
        var balanced = Stencil.Spacing(features.Noise, curvature: 4 * slope / length);
        var spacing = Math.Max(SpacingShare * length, double.MinNumber(Digits * features.Noise / slope, balanced));
        var aside = Math.Clamp(AsideSpacings * spacing, LeastAside * length, MostAside * length);
        var inner = context.Sample();
        var beside = Vec.Between(point, inner, Math.Min(0.5, aside / Vec.Distance(point, inner)));

        // From a face, the way inwards may always lead to the same side of a kink, so every other plane goes the other way.
        var opposite = region.Project(Vec.Between(beside, point, 2));
        goesInwards = !goesInwards;
        beside = goesInwards || Vec.Distance(point, opposite) < MostAside * aside ? beside : opposite;

        var stencil = new Stencil(region, beside, _ => spacing);
        var slopes = await stencil.Measure(context.Oracle.Evaluate, features.Ceiling(Centre.Value));
        Centre = Centre.Or(slopes.Best);
        if (CuttingPlane.Of(slopes) is { } plane)
        {
            dilation?.DilateAlong(
                Vec.Pick(Vec.Minus(plane.Gradient, (planes.LastOrDefault() ?? plane).Gradient), region.Free)
            );
            planes.Add(plane);
            planes.RemoveRange(0, Math.Max(0, planes.Count - PlanesPerDirection * region.Freedom - BasePlanes));
        }

        return slopes;
    }

    /// <summary>
    /// Probes that straddled a kink give a plane that is no tangent, and that can rule out a real gain. One more probe in
    /// a random direction shows it. Returns whether there was any.
    /// </summary>
    public async Routine<bool> DropFalsePlanes()
    {
        var doubted = planes.FindAll(plane => !plane.IsChecked);
        var steepest = planes.Max(plane => (double?)Vec.Norm(plane.Gradient));
        var probes = doubted.ConvertAll(plane =>
        {
            var other = context.Sample();
            return Vec.Between(plane.At.Point, other, Math.Min(1, plane.Spacing / Vec.Distance(plane.At.Point, other)));
        });
        foreach (var (plane, probe, value) in doubted.Zip(probes, await context.Oracle.Evaluate(probes)))
        {
            var error = value - plane.At.Value - Vec.Dot(plane.Gradient, Vec.Minus(probe, plane.At.Point));
            var allowed = Straddled * steepest * plane.Spacing + features.NoiseBand * Math.Sqrt(probe.Length);
            plane.IsChecked = !(Math.Abs(error) > allowed) || double.IsInfinity(value);
        }

        return planes.RemoveAll(plane => !plane.IsChecked) > 0;
    }

    /// <summary>
    /// Projects the centre x onto a level set: the shortest feasible d with g_j·d ≤ |e_j| + noise · |x - x_j| / h_j - drop,
    /// for each plane's gradient g, linearisation error e at x and spacing h. Null if there is none, or rounding hides it.
    /// </summary>
    /// <param name="drop">How far the level lies below the centre's value.</param>
    /// <param name="unit">About the length of the step.</param>
    /// <param name="isDilated">Whether length is that of the <see cref="SpaceDilation"/>, if there is one.</param>
    public (double[]? Step, bool IsImpossible) StepFor(double drop, double unit, bool isDilated)
    {
        var x = Centre.Point;
        var free = region.Free;
        var metric =
            isDilated && dilation is not null
                ? new WhitenedRegion(region, x, free, dilation.NormalOf, dilation.StepOf)
                : null;
        var offset = new double[x.Length];
        var promises = planes.Select(plane =>
        {
            // A plane above the centre shows that the function is not convex. Mirrored, it cannot block the way.
            TensorPrimitives.Subtract(x, plane.At.Point, offset);
            var error = Math.Abs(Centre.Value - plane.At.Value - Vec.Dot(plane.Gradient, offset));
            var noise = features.Noise * Vec.Norm(offset) / plane.Spacing;
            var normal = metric?.Whiten(plane.Gradient) ?? Vec.Pick(plane.Gradient, free);
            return Scaled(new(normal, double.NegativeInfinity, error + noise - drop));
        });

        // Unless a metric mixes the coordinates, bounds cost the solver next to nothing.
        var nearest = metric is not null
            ? DualActiveSet.Find(new double[free.Length], [.. metric.Sides(unit), .. promises], cuts: metric.Cuts(unit))
            : DualActiveSet.Find(
                new double[free.Length],
                Array.ConvertAll(free, i => Math.Min(0, region.Lower[i] - x[i]) / unit),
                Array.ConvertAll(free, i => Math.Max(0, region.Upper[i] - x[i]) / unit),
                [.. region.LimitsOnStep(x, free).Select(Scaled), .. promises],
                cuts: region.CutsOnStep(x, free) is { } cut ? at => Scaled(cut(Vec.Times(unit, at))) : null
            );
        return nearest.Point is { } u
            ? (metric?.StepOf(u, unit) ?? new Sparse(free, Vec.Times(unit, u)).Dense(x.Length), false)
            : (null, nearest.Conflict.Count > 0);

        Row Scaled(Row row) => WhitenedRegion.Scaled(row, unit);
    }
}
