using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// Shows a hidden constraint as a last output: the excess c = γ(x) - 1, for the <see cref="MinkowskiGauge"/> γ. What cannot
/// be measured is extrapolated: inside the edge, c ≈ min(0, c_j + a_j·(x - x_j)) by a tangent plane j; beyond it, the other
/// outputs are y ≈ y(e) + J(x - e), for the edge e on the ray to x.
/// </summary>
/// <param name="context">The function.</param>
/// <param name="start">A safe point near the edge.</param>
/// <param name="outwards">Roughly where the edge lies from there.</param>
/// <param name="gauge">From a point well away from it.</param>
/// <param name="inner">Gives the other outputs. Without it, there is just the function's value.</param>
internal sealed class HiddenConstraintEvaluator(
    SearchContext context,
    Trial start,
    double[] outwards,
    MinkowskiGauge gauge,
    IEvaluator? inner
) : IEvaluator
{
    /// <summary>Bisections for an excess to about 1%, which will do to correct a step; and for a stencil's centre.</summary>
    private const int Rough = 12,
        Fine = 24;
    private const double RoughError = 0.02;

    /// <summary>c is differenced at c = Over, with h = Spacing · |x - hub|; the other outputs at c ≈ -Over.</summary>
    private const double Over = 1e-5,
        Spacing = 1e-7;

    /// <summary>The edge is sought at the distances Over · Growth^k · |x - hub| from x, for k = 0 … Tries - 1.</summary>
    private const int Tries = 9;
    private const double Growth = 4;

    /// <summary>Plane j may err by Tilt · |a_j| |x - x_j|, so one from far away must not decide what is inside.</summary>
    private const double Tilt = 1e-5;

    /// <summary>Plane j is taken again once |step| ≤ Converging · |x - x_j|. Tuned.</summary>
    private const double Converging = 3e-3;

    private readonly List<Wall> walls = [];
    private Linearisation? latest;
    private bool isBestFeasible;
    private bool isSurprised;

    /// <summary>The best safe point, within the bounds on outputs if any was.</summary>
    public Trial Best { get; private set; } = start;

    private double Ceiling => context.Features.Ceiling(Best.Value);

    public bool IsFeasible(VectorTrial trial) =>
        trial.Outputs[^1] <= 0 && inner?.IsFeasible(new(trial.Point, trial.Outputs[..^1])) != false;

    public async Routine<VectorTrial?> Evaluate(double[] point)
    {
        var wall = Nearest(point);
        if (await OutputsAt(point) is { } safe)
        {
            return new(point, [.. safe, Math.Min(0, wall?.At(point) ?? 0)]);
        }

        var excess = await gauge.ExcessOf(point, Rough);
        var edge = gauge.Back(point, excess);
        isSurprised |= wall is null || Math.Abs(wall.At(point) - excess) > wall.Doubt(point) + RoughError * excess;
        return await OutputsAt(edge) is { } atEdge && latest is not null
            ? new(point, [.. Vec.Step(atEdge, 1, Matrix.Times(latest.Gradients, Vec.Minus(point, edge))), excess])
            : null;
    }

    /// <summary>A plane of the edge costs twenty gradients, so a new one is taken only if the old ones have been wrong.</summary>
    public async Routine<Linearisation?> Linearise(double[] point, Region region)
    {
        // In a corner, the plane in most doubt goes first.
        var wall = walls.MaxBy(wall => wall.At(point) + wall.Doubt(point));
        var site = gauge.Back(point, Math.Max(0, wall?.At(point) ?? 0) + Over);
        var isStale = isSurprised || wall is null || IsOutgrown(wall, point) || !await Holds(wall, point, region);
        if (isStale && await Beyond(point, wall?.Normal ?? outwards, region) is { } beyond)
        {
            var fresh = await WallBefore(beyond, region);
            walls.RemoveAll(old => Vec.Distance(old.Normal, fresh.Normal) < Growth * Tilt * Vec.Norm(fresh.Normal));
            walls.Add(fresh);
            wall = fresh;
            site = gauge.Back(wall.Point, wall.Excess + Over);
            isSurprised = false;
        }

        if (wall is null || await PlaneAt(site, region) is not { } own)
        {
            return null;
        }

        latest = own;
        return new(new(own.At.Point, [.. own.At.Outputs, wall.At(own.At.Point)]), [.. own.Gradients, wall.Normal]);
    }

    /// <summary>Null beyond the edge.</summary>
    private async Routine<double[]?> OutputsAt(double[] point)
    {
        var trial = await context.Oracle.Try(point);
        if (trial.Value > Ceiling)
        {
            return null;
        }

        var found = inner is null ? new(point, [trial.Value]) : (await inner.Evaluate(point))!;
        if (inner?.IsFeasible(found) != false)
        {
            Best = isBestFeasible ? Best.Or(trial) : trial;
            isBestFeasible = true;
        }

        return found.Outputs;
    }

    private async Routine<Linearisation?> PlaneAt(double[] point, Region region)
    {
        if (inner is not null)
        {
            return await OutputsAt(point) is null ? null : await inner.Linearise(point, region);
        }

        var spacing = Stencil.Spacing(context.Features.Noise, context.Features.ValueRange * region.Size);
        var slopes = await new Stencil(region, point, _ => spacing).Measure(context.Oracle.Evaluate, Ceiling);
        return slopes.At.Value <= Ceiling && CuttingPlane.Of(slopes) is { } plane
            ? new(new(plane.At.Point, [plane.At.Value]), [plane.Gradient])
            : null;
    }

    /// <summary>Whether steps have become so short that the error of a plane from far away matters.</summary>
    private bool IsOutgrown(Wall wall, double[] point) =>
        latest is not null && Vec.Distance(point, latest.At.Point) < Converging * Vec.Distance(point, wall.Point);

    /// <summary>Whether the function still fails just beyond a plane. An edge that bends away surprises no step.</summary>
    private async Routine<bool> Holds(Wall wall, double[] point, Region region)
    {
        var length = (Math.Max(0, -wall.At(point)) + wall.Doubt(point) + Spacing) / Vec.Dot(wall.Normal, wall.Normal);
        var further = region.Project(Vec.Step(point, Growth * length, wall.Normal));
        return wall.At(further) <= wall.Doubt(further) || await OutputsAt(further) is null;
    }

    /// <summary>The plane of the edge where the ray to a point crosses it.</summary>
    private async Routine<Wall> WallBefore(double[] beyond, Region region)
    {
        // The probes of a point that is far out would differ by more than the bisections allow for.
        beyond = gauge.Back(beyond, (1 + await gauge.ExcessOf(beyond, Fine)) / (1 + Over) - 1);
        var stencil = new Stencil(region, beyond, _ => Spacing * Vec.Distance(gauge.Hub, beyond));
        var about = await gauge.ExcessOf(beyond, Rough);
        var slopes = await stencil.Measure(points => gauge.ExcessesOf(points, about));
        return new(slopes.At.Point, slopes.At.Value, slopes.Gradient);
    }

    /// <summary>The plane that a point is nearest to, or furthest over.</summary>
    private Wall? Nearest(double[] point) => walls.MaxBy(wall => wall.At(point) - wall.Doubt(point));

    /// <summary>A point that is clearly over the edge, in a direction from another.</summary>
    private async Routine<double[]?> Beyond(double[] point, double[] direction, Region region)
    {
        var length = Over * Vec.Distance(gauge.Hub, point) / Vec.Norm(direction);
        for (var tries = 0; tries < Tries && double.IsFinite(length); tries++, length *= Growth)
        {
            var further = region.Project(Vec.Step(point, length, direction));
            if (await OutputsAt(gauge.Back(further, Over)) is null)
            {
                return further;
            }
        }

        return null;
    }

    /// <summary>A tangent plane of the excess.</summary>
    private sealed record Wall(double[] Point, double Excess, double[] Normal)
    {
        public double At(double[] point) => Excess + Vec.Dot(Normal, Vec.Minus(point, Point));

        public double Doubt(double[] point) => Tilt * Vec.Norm(Normal) * Vec.Distance(point, Point);
    }
}
