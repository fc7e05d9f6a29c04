using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Sequential;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// Shows a function that fails beyond a cliff as two outputs: its value and the excess. On either side one of them
/// cannot be measured, and comes from the tangents.
/// </summary>
/// <param name="terrain">The function.</param>
/// <param name="start">A safe point near the cliff.</param>
/// <param name="outwards">Roughly where the cliff lies from there.</param>
/// <param name="rays">From a point well away from it.</param>
internal sealed class CliffGauge(Terrain terrain, Trial start, double[] outwards, Rays rays) : IGauge
{
    /// <summary>Bisections for an excess to about 1%, which will do to correct a step; and for a stencil's centre.</summary>
    private const int Rough = 12,
        Fine = 24;
    private const double RoughError = 0.02;

    /// <summary>The edge is probed from this excess, at this share of the ray's length, and the value from as far inside.</summary>
    private const double Over = 1e-5,
        Spacing = 1e-7;

    /// <summary>The edge is sought beyond a point in so many steps, which grow by this factor from that excess.</summary>
    private const int Tries = 9;
    private const double Growth = 4;

    /// <summary>A normal may be off by this share, so a plane from far away must not decide what is just inside.</summary>
    private const double Tilt = 1e-5;

    /// <summary>A plane is taken again once a step is this share of the way to where it was taken. Tuned.</summary>
    private const double Converging = 3e-3;

    private readonly ValueGauge values = new(terrain, start);
    private readonly List<Wall> walls = [];
    private Tangent? latest;
    private bool isSurprised;

    public static Aim Aim { get; } = new([new([1, 0], 0)], [new([0, 1], 0)]);

    public Trial Best => values.Best;

    public bool Admits(Reading reading) => reading.Values[1] <= 0;

    public bool CanAfford(Region region) => true;

    public async Routine<Reading?> Read(double[] point)
    {
        var wall = Nearest(point);
        if (await values.Read(point) is { } safe)
        {
            return new(point, [safe.Values[0], Math.Min(0, wall?.At(point) ?? 0)]);
        }

        var excess = await rays.ExcessOf(point, Rough);
        var edge = rays.Back(point, excess);
        isSurprised |= wall is null || Math.Abs(wall.At(point) - excess) > wall.Doubt(point) + RoughError * excess;
        return await values.Read(edge) is { } atEdge && latest is not null
            ? new(point, [atEdge.Values[0] + Vec.Dot(latest.Gradients[0], Vec.Minus(point, edge)), excess])
            : null;
    }

    /// <summary>A plane of the edge costs twenty gradients, so a new one is taken only if the old ones have been wrong.</summary>
    public async Routine<Tangent?> TangentAt(double[] point, Region region)
    {
        // In a corner, the plane in most doubt goes first.
        var wall = walls.MaxBy(wall => wall.At(point) + wall.Doubt(point));
        var site = rays.Back(point, Math.Max(0, wall?.At(point) ?? 0) + Over);
        if (
            (isSurprised || wall is null || IsOutgrown(wall, point) || !await Holds(wall, point, region))
            && await Beyond(point, wall?.Normal ?? outwards, region) is { } beyond
        )
        {
            var fresh = await WallBefore(beyond, region);
            walls.RemoveAll(old => Vec.Distance(old.Normal, fresh.Normal) < Growth * Tilt * Vec.Norm(fresh.Normal));
            walls.Add(wall = fresh);
            (site, isSurprised) = (rays.Back(wall.Point, wall.Excess + Over), false);
        }

        if (wall is null || await values.TangentAt(site, region) is not { } own)
        {
            return null;
        }

        latest = own;
        return new(own.At with { Values = [own.At.Values[0], wall.At(own.At.Point)] }, [own.Gradients[0], wall.Normal]);
    }

    /// <summary>Whether steps have become so short that the error of a plane from far away matters.</summary>
    private bool IsOutgrown(Wall wall, double[] point) =>
        latest is not null && Vec.Distance(point, latest.At.Point) < Converging * Vec.Distance(point, wall.Point);

    /// <summary>Whether the function still fails just beyond a plane. An edge that bends away surprises no step.</summary>
    private async Routine<bool> Holds(Wall wall, double[] point, Region region)
    {
        var length = (Math.Max(0, -wall.At(point)) + wall.Doubt(point) + Spacing) / Vec.Dot(wall.Normal, wall.Normal);
        var further = region.Project(Vec.Step(point, Growth * length, wall.Normal));
        return wall.At(further) <= wall.Doubt(further) || await values.Read(further) is null;
    }

    /// <summary>The plane of the edge where the ray to a point crosses it.</summary>
    private async Routine<Wall> WallBefore(double[] beyond, Region region)
    {
        // The probes of a point that is far out would differ by more than the bisections allow for.
        beyond = rays.Back(beyond, (1 + await rays.ExcessOf(beyond, Fine)) / (1 + Over) - 1);
        var stencil = new Stencil(region, beyond, _ => Spacing * Vec.Distance(rays.Hub, beyond));
        var slopes = await stencil.Measure(new Excesses(rays, await rays.ExcessOf(beyond, Rough)));
        return new(slopes.At.Point, slopes.At.Value, slopes.Gradient);
    }

    /// <summary>The plane that a point is nearest to, or furthest over.</summary>
    private Wall? Nearest(double[] point) => walls.MaxBy(wall => wall.At(point) - wall.Doubt(point));

    /// <summary>A point that is clearly over the edge, in a direction from another.</summary>
    private async Routine<double[]?> Beyond(double[] point, double[] direction, Region region)
    {
        var length = Over * Vec.Distance(rays.Hub, point) / Vec.Norm(direction);
        for (var tries = 0; tries < Tries && double.IsFinite(length); tries++, length *= Growth)
        {
            var further = region.Project(Vec.Step(point, length, direction));
            if (await values.Read(rays.Back(further, Over)) is null)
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

    private sealed class Excesses(Rays rays, double about) : IMeasurable
    {
        public Routine<double[]> Evaluate(Points points) =>
            rays.ExcessesOf([.. Enumerable.Range(0, points.Count).Select(k => points.Get(k, rays.Hub.Length))], about);
    }
}
