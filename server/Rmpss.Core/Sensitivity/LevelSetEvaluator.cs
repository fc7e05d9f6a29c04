using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Sensitivity;

/// <summary>
/// The outputs (y(x), x_i) that <see cref="Profiling"/> works on, for one of the user's coordinates i. It keeps the extremes
/// of every coordinate among the feasible points that it finds in the level set f(x) ≤ level.
/// </summary>
/// <param name="run">Gives the function.</param>
/// <param name="answer">The point that the level set is around, in the user's units.</param>
/// <param name="level">The most that the signed objective may be.</param>
/// <param name="spacing">That of the differences.</param>
internal sealed class LevelSetEvaluator(RunContext run, double[] answer, double level, double spacing) : IEvaluator
{
    public int Coordinate { get; set; }

    public double Level => level;

    public double[] Least { get; } = [.. answer];

    public double[] Greatest { get; } = [.. answer];

    public async Routine<VectorTrial?> Evaluate(double[] point) =>
        await DifferenceEvaluator.Evaluate(run, point) is { } trial ? Noted(trial) : null;

    public async Routine<Linearisation?> Linearise(double[] point, Region region) =>
        await DifferenceEvaluator.Measure(run, new(region, point, _ => spacing)) is { } found
            ? new(Noted(found.At), [.. found.Gradients, GradientAt(point, region)])
            : null;

    public bool IsFeasible(VectorTrial trial) =>
        run.Sense.Signed(trial.Outputs[0]) <= level
        && (!run.HasBounds || run.Scorer.Violation(trial.Outputs[..^1]) == 0);

    /// <summary>That of the coordinate, which costs no evaluation.</summary>
    public double[] GradientAt(double[] point, Region region)
    {
        return new Stencil(region, point, _ => spacing).Measure(Coordinates).GetResult().Gradient;

        Routine<double[]> Coordinates(Points points) =>
            Routine<double[]>.Done(Vec.Of(points.Count, i => run.Domain.Place(points.Get(i, region.Size))[Coordinate]));
    }

    private VectorTrial Noted(VectorTrial trial)
    {
        var x = run.Domain.Place(trial.Point);
        trial = trial with { Outputs = [.. trial.Outputs, x[Coordinate]] };
        foreach (var (i, number) in IsFeasible(trial) ? x.Index() : [])
        {
            Least[i] = Math.Min(Least[i], number);
            Greatest[i] = Math.Max(Greatest[i], number);
        }

        return trial;
    }
}
