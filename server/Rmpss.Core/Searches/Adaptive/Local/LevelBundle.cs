using System.Numerics.Tensors;
using Rmpss.Evaluations;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// For kinks, where no single gradient points the way: a level bundle method (Lemaréchal, Nemirovskii and
/// Nesterov, 1995). It steps to the nearest point at which every known tangent plane promises a set drop.
/// </summary>
internal sealed class LevelBundle(Terrain terrain, Trial start, IEnumerable<Slopes> tangents, EarlyStop stop)
{
    private readonly int[] free = terrain.Region.Free;
    private readonly Traits traits = terrain.Traits;
    private readonly List<Slopes> planes = [.. tangents.Where(IsUsable)];
    private readonly SpaceDilation metric = new(terrain.Region.Free.Length);
    private Trial here = start;

    /// <summary>
    /// Whether it ran out of useful steps before the planes showed that there was nothing more to gain.
    /// </summary>
    public bool HasStalled { get; private set; }

    /// <param name="radius">How far the planes are first trusted.</param>
    public async Routine<Trial> Run(double radius)
    {
        using var credit = terrain.Oracle.As("cutting-planes");
        if (!await Cut(here.Point, radius) && planes.Count == 0)
        {
            return here;
        }

        var (steepness, freedom) = (Vec.Norm(planes[^1].Gradient), terrain.Region.Freedom);
        var (drop, idle, turn) = (0.3 * radius * steepness, 0, 0);
        while (drop > Math.Max(4 * traits.Noise, 1e-13 * steepness) && !HasStalled)
        {
            var step = StepFor(drop, radius);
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
            HasStalled = idle >= 10 + freedom || ++turn >= 1000 + 100 * freedom;
            if (before.Value - there.Value >= 0.7 * drop)
            {
                (drop, radius) = (2 * drop, Math.Max(radius, 3 * length));
                continue;
            }

            if (there.Value > traits.Ceiling(here.Value))
            {
                radius = length / 2;
            }
            else
            {
                await Cut(await PlaceToCut(before.Point, there.Point), length);
                radius *= there.Value - before.Value > drop ? 0.9 : 1;
            }

            idle = before.Value - here.Value > 1e-3 * drop ? 0 : idle + 1;

            // One plane tells far less than one quasi-Newton step, so the pace is judged more kindly.
            if (stop.FiresAt(here, 3 * drop, turn))
            {
                break;
            }
        }

        return here;
    }

    private static bool IsUsable(Slopes plane) =>
        plane.Measured.Count > 0 && Vec.Norm(plane.Gradient) is > 0 and < double.PositiveInfinity;

    /// <summary>
    /// When planes are dear, two tries along a step that disappointed put the next plane closer to the best point.
    /// </summary>
    private async Routine<double[]> PlaceToCut(double[] from, double[] to)
    {
        if (terrain.Region.Freedom < 8)
        {
            return to;
        }

        here = here.Or(await terrain.Oracle.BestOf([Vec.Between(from, to, 0.25), Vec.Between(from, to, 0.5)]));
        return Vec.Between(here.Point, to, 0.4);
    }

    /// <summary>
    /// Steps end on kinks, where differences would mix two planes, so a plane is taken a little to one side.
    /// </summary>
    private async Routine<bool> Cut(double[] point, double scale)
    {
        // The distance over which the function changes by its noise.
        var grain = traits.Noise / (planes.Count > 0 ? Vec.Norm(planes[^1].Gradient) : traits.Relief);
        var spacing = Math.Max(Math.Max(3e-6 * scale, 1e-13), double.MinNumber(1e4 * grain, Math.Sqrt(grain * scale)));
        var (aside, inner) = (Math.Clamp(1e3 * spacing, 0.01 * scale, 0.3 * scale), terrain.Sample());
        var beside = Vec.Between(point, inner, Math.Min(0.5, aside / Vec.Distance(point, inner)));
        var plane = await new Stencil(terrain.Region, beside, _ => spacing).Measure(
            terrain.Oracle,
            traits.Ceiling(here.Value)
        );
        here = here.Or(plane.Best);
        if (!IsUsable(plane))
        {
            return false;
        }

        if (planes.Count > 0)
        {
            metric.DilateAlong(Array.ConvertAll(free, i => plane.Gradient[i] - planes[^1].Gradient[i]));
        }

        planes.Add(plane);
        planes.RemoveRange(0, Math.Max(0, planes.Count - 6 * terrain.Region.Freedom - 10));
        return true;
    }

    /// <summary>The shortest feasible step that every plane says will gain this much; null if there is none.</summary>
    private double[]? StepFor(double drop, double unit)
    {
        var offset = new double[here.Point.Length];
        var promises = planes.Select(plane =>
        {
            // A plane above the point shows that the function is not convex. Mirrored, it cannot block the way.
            TensorPrimitives.Subtract(here.Point, plane.At.Point, offset);
            var slack = Math.Abs(here.Value - plane.At.Value - Vec.Dot(plane.Gradient, offset));
            var error = traits.Noise * Vec.Norm(offset) / Math.Abs(plane.Measured[0].Length);
            var normal = free.Length == offset.Length ? plane.Gradient : Vec.Pick(plane.Gradient, free);
            return new Row(normal, double.NegativeInfinity, slack + error - drop);
        });
        Row[] rows =
        [
            .. terrain
                .Region.RowsOnStep(here.Point, free)
                .Concat(promises)
                .Select(row => Row.Normalised(metric.NormalOf(row.Normal), row.Lower / unit, row.Upper / unit)),
        ];
        if (NearestPoint.Find(new double[free.Length], rows, 1e-14).Point is not { } nearest)
        {
            return null;
        }

        var step = new double[here.Point.Length];
        new Sparse(free, metric.StepOf(nearest)).AddTo(step, unit);
        return step;
    }
}
