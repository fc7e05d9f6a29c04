using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// The function itself, with its Jacobian by forward differences: J_k·e ≈ (y_k(x + he) - y_k(x)) / h along each edge e of
/// one <see cref="Stencil"/>. Calibrating raises h to max_k √(noise_k / range_k), after Moré and Wild (2012).
/// </summary>
internal sealed class DifferenceEvaluator(RunContext run) : IEvaluator
{
    /// <summary>A step and its corrections take about this many evaluations.</summary>
    private const int PerStep = 2;

    /// <summary>Wider probes would blur the function's shape.</summary>
    private const double WidestSpacing = 0.02;

    /// <summary>A spacing within this factor of the best one does no harm.</summary>
    private const double Leeway = 10;

    /// <summary>About the root of the precision of a double.</summary>
    private const double FirstSpacing = 3e-8;

    /// <summary>A bounded output whose noise is over this share of its range has jumps, and no probe gives it a slope.</summary>
    private const double Jumping = 0.01;

    private readonly Scorer scorer = run.Scorer;
    private double spacing = FirstSpacing;

    public bool IsCoarse => spacing > Leeway * FirstSpacing;

    /// <summary>The points asked for, other than probes, since a caller last cleared them.</summary>
    public List<double[]> Tried { get; } = [];

    public static async Routine<VectorTrial?> Evaluate(RunContext run, double[] point)
    {
        await run.Oracle.Try(point);
        return run.VectorAt(point) is { } outputs ? new(point, outputs) : null;
    }

    public static async Routine<Linearisation?> Measure(RunContext run, Stencil stencil)
    {
        List<Slopes> found = [];
        for (var k = 0; k < (run.OutputBounds?.Names.Count ?? 1); k++)
        {
            // Output 0 evaluates the probes, and the others read them from the cache.
            found.Add(await stencil.Measure(OracleFor(run, k).Evaluate));
        }

        var gradients = found.Select(slopes => slopes.Gradient).ToArray();
        return gradients.All(gradient => Vec.IsFinite(gradient)) && await Evaluate(run, found[0].At.Point) is { } at
            ? new(at, gradients)
            : null;
    }

    /// <summary>The <see cref="NoiseEstimate"/> of each output. With one seed, all are sampled at the same points.</summary>
    public static async Routine<double[]> NoisesAt(RunContext run, VectorTrial at, Region region)
    {
        var seed = run.Rng.Below(int.MaxValue);
        var noises = new double[at.Outputs.Length];
        foreach (var (k, output) in at.Outputs.Index())
        {
            noises[k] = await NoiseEstimate.At(new(at.Point, output), new(region, OracleFor(run, k), new(seed), new()));
        }

        return noises;
    }

    public Routine<VectorTrial?> Evaluate(double[] point)
    {
        Tried.Add(point);
        return Evaluate(run, point);
    }

    public async Routine<Linearisation?> Linearise(double[] point, Region region)
    {
        if (await Measure(run, new(region, point, _ => spacing)) is not var (at, gradients))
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
        foreach (var (k, noise) in (await NoisesAt(run, at, region)).Index())
        {
            var range = scorer.RangeOf(k);
            var hasJumps = k > 0 && !IsCoarse && noise > Jumping * range;
            var wanted =
                scorer.IsConstant(k) || hasJumps ? 0 : Math.Min(WidestSpacing, Stencil.SpacingByRange(noise, range));
            spacing = double.MaxNumber(spacing, wanted);
        }

        return spacing > Leeway * before;
    }

    private static ScalarisedOracle OracleFor(RunContext run, int output) => new(run, outputs => outputs[output]);
}
