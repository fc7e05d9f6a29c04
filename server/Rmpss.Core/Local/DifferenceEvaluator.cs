using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>The function itself, linearised by forward differences. One stencil gives the gradients of all its outputs.</summary>
internal sealed class DifferenceEvaluator(RunContext run) : IEvaluator
{
    /// <summary>A step and its corrections take about this many evaluations.</summary>
    private const int PerStep = 2;

    /// <summary>Wider probes would blur the function's shape.</summary>
    private const double WidestSpacing = 0.02;

    /// <summary>A spacing within this factor of the best one does no harm.</summary>
    private const double Leeway = 10;

    private readonly Scorer scorer = run.Scorer;

    /// <summary>At first about the root of the precision of a double.</summary>
    private double spacing = 3e-8;

    public async Routine<VectorTrial?> Evaluate(double[] point)
    {
        await run.Oracle.Try(point);
        return run.OutputBounds!.Read(run.OutputsAt(point)) is { } outputs ? new(point, outputs) : null;
    }

    public async Routine<Linearisation?> Linearise(double[] point, Region region)
    {
        var stencil = new Stencil(region, point, _ => spacing);
        List<Slopes> found = [];
        for (var k = 0; k < run.OutputBounds!.Names.Count; k++)
        {
            // The first pays for the probes, and the others find them known.
            found.Add(await stencil.Measure(OracleFor(k).Evaluate));
        }

        var gradients = found.Select(slopes => slopes.Gradient).ToArray();
        if (!gradients.All(gradient => Vec.IsFinite(gradient)) || await Evaluate(found[0].At.Point) is not { } at)
        {
            return null;
        }

        for (var k = 0; k < gradients.Length; k++)
        {
            scorer.NoteSlope(k, at.Outputs[k], Vec.Norm(gradients[k]));
            gradients[k] = scorer.IsConstant(k) ? new double[point.Length] : gradients[k];
        }

        return new(at, gradients);
    }

    public bool IsFeasible(VectorTrial trial) => scorer.Violation(trial.Outputs) == 0;

    public bool CanAfford(Region region) => !(run.Budget.Left < region.Freedom + PerStep);

    /// <summary>Measures how coarse the outputs are, and returns whether that calls for much wider probes.</summary>
    public async Routine<bool> Calibrate(VectorTrial at, Region region)
    {
        var before = spacing;

        // With one seed, all the outputs are sampled at the same points.
        var seed = run.Rng.Below(int.MaxValue);
        foreach (var (k, output) in at.Outputs.Index())
        {
            // A parabola that spans the range over the unit interval has a curvature of a few ranges.
            var curvature = 4 * scorer.RangeOf(k);
            var noise = await NoiseEstimate.At(new(at.Point, output), new(region, OracleFor(k), new(seed), new()));
            var wanted = scorer.IsConstant(k) ? 0 : Math.Min(WidestSpacing, Stencil.Spacing(noise, curvature));
            spacing = double.MaxNumber(spacing, wanted);
        }

        return spacing > Leeway * before;
    }

    private ScalarisedOracle OracleFor(int output) => new(run, outputs => outputs[output]);
}
