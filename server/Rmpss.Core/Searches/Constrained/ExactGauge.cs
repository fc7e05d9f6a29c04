using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Sequential;

namespace Rmpss.Searches.Constrained;

/// <summary>The function itself as a gauge. One stencil of probes gives the gradients of all its outputs.</summary>
internal sealed class ExactGauge(SearchContext context) : IGauge
{
    /// <summary>A step and its corrections take about this many evaluations.</summary>
    private const int PerStep = 2;

    /// <summary>Wider probes would blur the function's shape.</summary>
    private const double WidestSpacing = 0.02;

    /// <summary>A spacing within this factor of the best one does no harm.</summary>
    private const double Leeway = 10;

    /// <summary>At first about the root of the precision of a double, where rounding and curvature do equal harm.</summary>
    private double spacing = 3e-8;

    private IEnumerable<int> Outputs => Enumerable.Range(0, context.Demands!.Names.Count);

    public async Routine<Reading?> Read(double[] point)
    {
        await context.Oracle.Try(point);
        return Lens.ReadingsAt(context, point) is { } values ? new(point, values) : null;
    }

    public async Routine<Tangent?> TangentAt(double[] point, Region region)
    {
        var (stencil, found) = (new Stencil(region, point, _ => spacing), new List<Slopes>());
        foreach (var output in Outputs)
        {
            // The first pays for the probes, and the others find them known.
            found.Add(await stencil.Measure(new Lens(context, readings => readings[output])));
        }

        if (!found.TrueForAll(slopes => Vec.IsFinite(slopes.Gradient)) || await Read(found[0].At.Point) is not { } at)
        {
            return null;
        }

        foreach (var output in Outputs)
        {
            context.Compliance!.NoteSlope(output, at.Values[output], Vec.Norm(found[output].Gradient));
        }

        return new(
            at,
            [.. Outputs.Select(output => IsConstant(output) ? new double[point.Length] : found[output].Gradient)]
        );
    }

    public bool Admits(Reading reading) => context.Compliance!.Excess(reading.Values) == 0;

    public bool CanAfford(Region region) => !(context.Budget.Left < region.Freedom + PerStep);

    /// <summary>Measures how coarse the outputs are, and returns whether that calls for much wider probes.</summary>
    public async Routine<bool> Calibrate(Reading at, Region region)
    {
        var (before, seed) = (spacing, context.Rng.Below(int.MaxValue));
        foreach (var output in Outputs)
        {
            // With one seed, all the outputs are sampled at the same points.
            var terrain = new Terrain(region, new Lens(context, readings => readings[output]), new(seed), new());
            var range = context.Compliance!.RangeOf(output);
            terrain.Traits.NoteRelief(range);
            var noise = await NoiseEstimate.At(new(at.Point, at.Values[output]), terrain);
            var wanted = IsConstant(output) ? 0 : Math.Min(WidestSpacing, Math.Sqrt(noise / range));
            spacing = double.MaxNumber(spacing, wanted);
        }

        return spacing > Leeway * before;
    }

    private bool IsConstant(int output) => context.Compliance!.IsConstant(output);
}
