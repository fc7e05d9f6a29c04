using System.Numerics.Tensors;
using Rmpss.Evaluations;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// Cutting planes for kinks, where no single gradient points the way: a level bundle method (Lemaréchal, Nemirovskii
/// and Nesterov, 1995). It steps to the nearest point at which every known tangent plane promises a set drop.
/// </summary>
/// <remarks>
/// Departs by doubling and halving the drop in place of solving for a lower bound, by keeping a trust radius, by
/// measuring distance with <see cref="SpaceDilation"/>, and by taking its planes from differences.
/// </remarks>
internal sealed class LevelBundle(Terrain terrain, Trial start, IEnumerable<Plane> tangents, EarlyStop stop)
{
    /// <summary>The first drop is this share of what the latest plane promises within the radius. Tuned.</summary>
    private const double FirstDrop = 0.3;

    /// <summary>
    /// A step that gains this share of the drop needs no new plane, and the next aims twice as low. Tuned.
    /// </summary>
    private const double Kept = 0.7;

    /// <summary>
    /// The radius grows to this many such steps, and shrinks a little after a step that went far uphill. Tuned.
    /// </summary>
    private const double RadiusGrowth = 3,
        RadiusDecay = 0.9;

    /// <summary>A turn that gains less than this share of the drop is idle. Tuned.</summary>
    private const double Progress = 1e-3;

    /// <summary>A corner can take a plane for each direction, so only this many idle turns more mean a stall.</summary>
    private const int IdleTurns = 10;

    /// <summary>Planes per direction that a proof may take. On curved ground they must surround the point. Tuned.</summary>
    private const int ProofPlanes = 3;

    /// <summary>A plane whose slope is off by this share of the steepest straddled a kink.</summary>
    private const double Straddled = 1e-3;

    /// <summary>A backstop against creeping on for ever.</summary>
    private const int BaseTurns = 1000,
        TurnsPerDirection = 100;

    /// <summary>
    /// One plane tells far less than one quasi-Newton step, so its pace is judged more kindly. Tuned.
    /// </summary>
    private const double PaceAllowance = 3;

    /// <summary>From this many directions, two more evaluations are cheap beside a plane.</summary>
    private const int DearDirections = 8;

    /// <summary>
    /// They go this share of the step, and half that. The plane is then taken part of the way from the best point to
    /// the step's end, beyond the kink. Tuned.
    /// </summary>
    private const double Backtrack = 0.5,
        CutShare = 0.4;

    /// <summary>
    /// Differences span a tiny share of the step, so that they seldom straddle a kink, but enough of the noise to have
    /// four digits.
    /// </summary>
    private const double SpacingShare = 3e-6,
        SpacingGrains = 1e4;

    /// <summary>
    /// A plane is taken many spacings aside, for the same reason, but within these shares of the step. Tuned.
    /// </summary>
    private const double AsideSpacings = 1e3,
        LeastAside = 0.01,
        MostAside = 0.3;

    /// <summary>
    /// Enough planes for a few corners. More slow each step, and mislead where the function is not convex. Tuned.
    /// </summary>
    private const int PlanesPerDirection = 6,
        BasePlanes = 10;

    /// <summary>With a metric, a step costs the cube of the coordinates.</summary>
    private const int MostDilated = 150;

    private readonly int[] free = terrain.Region.Free;
    private readonly Traits traits = terrain.Traits;
    private readonly List<Plane> planes = [.. tangents];
    private readonly SpaceDilation? dilation =
        terrain.Region.Free.Length <= MostDilated ? new(terrain.Region.Free.Length) : null;
    private Trial here = start;
    private bool goesInwards,
        wasLevel;

    /// <summary>The best point so far.</summary>
    public Trial Here => here;

    /// <summary>The last step that went over a cliff, if any did.</summary>
    public double[]? Blocked { get; private set; }

    /// <param name="radius">How far the planes are first trusted.</param>
    public async Routine<Trial> Run(double radius)
    {
        using var credit = terrain.Oracle.As("cutting-planes");
        if (!await Cut(here.Point, radius) && planes.Count == 0)
        {
            return here;
        }

        var (steepness, freedom) = (Vec.Norm(planes[^1].Gradient), terrain.Region.Freedom);
        var (drop, idle, turn, hasStalled) = (FirstDrop * radius * steepness, 0, 0, false);
        while (drop > Math.Max(traits.NoiseBand, Stencil.FinestSpacing * steepness) && !hasStalled)
        {
            var (step, _) = StepFor(drop, radius, dilation);
            if (step is null && stop.FiresAbove(here.Value - drop))
            {
                break;
            }

            if (step is null || Vec.Norm(step) > radius)
            {
                drop /= 2;
                continue;
            }

            var (before, length) = (here, Vec.Norm(step));
            var there = await terrain.Oracle.Try(terrain.Region.Project(Vec.Step(here.Point, 1, step)));
            here = here.Or(there);
            hasStalled = idle >= IdleTurns + freedom || ++turn >= BaseTurns + TurnsPerDirection * freedom;
            if (before.Value - there.Value >= Kept * drop)
            {
                (drop, radius) = (2 * drop, Math.Max(radius, RadiusGrowth * length));
                continue;
            }

            if (there.Value > traits.Ceiling(here.Value))
            {
                (radius, Blocked) = (length / 2, step);
            }
            else
            {
                await Cut(await PlaceToCut(before.Point, there.Point), length);
                radius *= there.Value - before.Value > drop ? RadiusDecay : 1;
            }

            idle = before.Value - here.Value > Progress * drop ? 0 : idle + 1;

            if (stop.FiresAt(here, PaceAllowance * drop, turn))
            {
                break;
            }
        }

        return here;
    }

    /// <summary>
    /// Takes planes until they show that no step within a radius gains this much, and returns whether they do. It gives
    /// up at a step that does gain, which may be worth following, and at one that fails.
    /// </summary>
    public async Routine<bool> RuleOut(double drop, double radius)
    {
        using var credit = terrain.Oracle.As("cutting-planes");
        var (wanted, last, scale) = (here.Value - Kept * drop, double.NaN, radius);
        for (var turn = 0; turn < IdleTurns + ProofPlanes * terrain.Region.Freedom && here.Value > wanted; turn++)
        {
            var (step, isImpossible) = StepFor(drop, radius, metric: null);
            if (step is null || Vec.Norm(step) > radius)
            {
                if (await DropFalsePlanes())
                {
                    continue;
                }

                return step is not null || isImpossible;
            }

            var there = await terrain.Oracle.Try(terrain.Region.Project(Vec.Step(here.Point, 1, step)));
            here = here.Or(there);
            if (there.Value > traits.Ceiling(here.Value))
            {
                Blocked = step;
                return false;
            }

            // A step that is no longer than the last was not cut off, since its plane was taken too far aside.
            var length = planes is [] ? radius : Vec.Norm(step);
            (scale, last) = (Math.Abs(length - last) < Progress * length ? LeastAside * scale : length, length);
            if (!await Cut(there.Point, scale))
            {
                // Level ground beside the point, which a convex function has only at its bottom.
                return wasLevel && there.Value == here.Value;
            }
        }

        return false;
    }

    /// <summary>
    /// Probes that straddled a kink give a plane that is no tangent, and that can rule out a real gain. One more probe in
    /// a random direction shows it. Returns whether there was any.
    /// </summary>
    private async Routine<bool> DropFalsePlanes()
    {
        var (doubted, steepest) = (
            planes.FindAll(plane => !plane.IsChecked),
            planes.Max(plane => (double?)Vec.Norm(plane.Gradient))
        );
        var probes = doubted.ConvertAll(plane =>
            terrain.Sample() is var other
            && Vec.Distance(plane.At.Point, other) is var distance
            && distance > plane.Spacing
                ? Vec.Between(plane.At.Point, other, plane.Spacing / distance)
                : other
        );
        foreach (var (plane, probe, value) in doubted.Zip(probes, await terrain.Oracle.Evaluate(probes)))
        {
            var error = value - plane.At.Value - Vec.Dot(plane.Gradient, Vec.Minus(probe, plane.At.Point));
            plane.IsChecked =
                !(Math.Abs(error) > Straddled * steepest * plane.Spacing + traits.NoiseBand * Math.Sqrt(probe.Length))
                || double.IsInfinity(value);
        }

        return planes.RemoveAll(plane => !plane.IsChecked) > 0;
    }

    /// <summary>
    /// When planes are dear, two tries along a step that disappointed put the next plane closer to the best point.
    /// </summary>
    private async Routine<double[]> PlaceToCut(double[] from, double[] to)
    {
        if (terrain.Region.Freedom < DearDirections)
        {
            return to;
        }

        here = here.Or(
            await terrain.Oracle.BestOf([Vec.Between(from, to, Backtrack / 2), Vec.Between(from, to, Backtrack)])
        );
        return Vec.Between(here.Point, to, CutShare);
    }

    /// <summary>
    /// Steps end on kinks, where differences would mix two planes, so a plane is taken a little to one side.
    /// </summary>
    private async Routine<bool> Cut(double[] point, double scale)
    {
        // The distance over which the function changes by its noise.
        var grain = traits.Noise / (planes.Count > 0 ? Vec.Norm(planes[^1].Gradient) : traits.Relief);
        var spacing = Math.Max(
            Math.Max(SpacingShare * scale, Stencil.FinestSpacing),
            double.MinNumber(SpacingGrains * grain, Math.Sqrt(grain * scale))
        );
        var (aside, inner) = (
            Math.Clamp(AsideSpacings * spacing, LeastAside * scale, MostAside * scale),
            terrain.Sample()
        );
        var beside = Vec.Between(point, inner, Math.Min(0.5, aside / Vec.Distance(point, inner)));

        // From a face, the way inwards may always lead to the same side of a kink, so every other plane goes the other way.
        var opposite = terrain.Region.Project(Vec.Between(beside, point, 2));
        beside = (goesInwards = !goesInwards) || Vec.Distance(point, opposite) < MostAside * aside ? beside : opposite;
        var slopes = await new Stencil(terrain.Region, beside, _ => spacing).Measure(
            terrain.Oracle,
            traits.Ceiling(here.Value)
        );
        here = here.Or(slopes.Best);
        wasLevel = slopes.Measured.Count > 0 && Vec.MaxNorm(slopes.Gradient) == 0;
        if (Plane.Of(slopes) is not { } plane)
        {
            return false;
        }

        if (planes.Count > 0)
        {
            dilation?.DilateAlong(Array.ConvertAll(free, i => plane.Gradient[i] - planes[^1].Gradient[i]));
        }

        planes.Add(plane);
        planes.RemoveRange(0, Math.Max(0, planes.Count - PlanesPerDirection * terrain.Region.Freedom - BasePlanes));
        return true;
    }

    /// <summary>The shortest feasible step that every plane says will gain this much; null if it is impossible, or hidden by rounding.</summary>
    private (double[]? Step, bool IsImpossible) StepFor(double drop, double unit, SpaceDilation? metric)
    {
        var (region, offset) = (terrain.Region, new double[here.Point.Length]);
        var promises = planes.Select(plane =>
        {
            // A plane above the point shows that the function is not convex. Mirrored, it cannot block the way.
            TensorPrimitives.Subtract(here.Point, plane.At.Point, offset);
            var slack = Math.Abs(here.Value - plane.At.Value - Vec.Dot(plane.Gradient, offset));
            var error = traits.Noise * Vec.Norm(offset) / plane.Spacing;
            var normal = free.Length == offset.Length ? plane.Gradient : Vec.Pick(plane.Gradient, free);
            return new Row(normal, double.NegativeInfinity, slack + error - drop);
        });
        Func<double[], Row>? cuts = region.CutsOnStep(here.Point, free) is { } cut
            ? at => Scaled(cut(Vec.Times(unit, metric?.StepOf(at) ?? at)))
            : null;
        var nearest = metric is null
            // Unless a metric mixes the coordinates, bounds cost the solver next to nothing.
            ? NearestPoint.Find(
                new double[free.Length],
                Array.ConvertAll(free, i => Math.Min(0, region.Lower[i] - here.Point[i]) / unit),
                Array.ConvertAll(free, i => Math.Max(0, region.Upper[i] - here.Point[i]) / unit),
                [.. region.LimitsOnStep(here.Point, free).Concat(promises).Select(Scaled)],
                cuts: cuts
            )
            : NearestPoint.Find(
                new double[free.Length],
                [.. region.RowsOnStep(here.Point, free).Concat(promises).Select(Scaled)],
                cuts: cuts
            );
        if (nearest.Point is not { } found)
        {
            return (null, nearest.Conflict.Count > 0);
        }

        var step = new double[here.Point.Length];
        new Sparse(free, metric?.StepOf(found) ?? found).AddTo(step, unit);
        return (step, false);

        Row Scaled(Row row) =>
            Row.Normalised(metric?.NormalOf(row.Normal) ?? [.. row.Normal], row.Lower / unit, row.Upper / unit);
    }
}
