using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Designers;

/// <summary>One output's model. It models the output times a sign, so that lower is better where either is.</summary>
/// <param name="Process">Null while the output has had only one value.</param>
/// <param name="Constant">That value, signed.</param>
/// <param name="Sign">1 or -1.</param>
/// <param name="IsTwoSided">Whether neither way is better.</param>
internal sealed record OutputModel(GaussianProcess? Process, double Constant, double Sign, bool IsTwoSided);

/// <summary>
/// The posterior of every output, as an evaluator on which <see cref="Sqp"/> can run for free. Each signed output is taken
/// at its confidence bound μ - βσ, and one with two bounds at its mean.
/// </summary>
internal sealed class OutputPosterior(RunContext run, OutputModel[] models, FailureClassifier failures, double beta = 0)
    : IEvaluator
{
    private readonly Relaxation relaxation = run.Domain.Relaxation;

    public OutputPosterior WithOptimism(double beta) => new(run, models, failures, beta);

    /// <summary>A posterior that does not share in this one's later fantasies.</summary>
    public OutputPosterior Copy() =>
        new(run, Array.ConvertAll(models, model => model with { Process = model.Process?.Copy() }), failures, beta);

    /// <summary>Takes a point to have been measured so many times, as expected.</summary>
    public void Fantasise(double[] x, int repeats)
    {
        foreach (var process in models.Select(model => model.Process).OfType<GaussianProcess>())
        {
            process.Fantasise(process.At(x), process.Warped.Noise / repeats + process.Warped.Nugget.Near);
        }
    }

    /// <summary>The outputs at a point in the user's units.</summary>
    public double[] At(double[] x) => Array.ConvertAll(models, model => Of(model, x).Value);

    /// <summary>Null where the function is expected to fail.</summary>
    public VectorTrial? TrialAt(Candidate candidate) =>
        failures.Surround(candidate.X) ? null : new(candidate.Inner, At(candidate.X));

    public Routine<VectorTrial?> Evaluate(double[] point) =>
        Routine<VectorTrial?>.Done(TrialAt(new(point, relaxation.Place(point))));

    public Routine<Linearisation?> Linearise(double[] point, Region region)
    {
        var found = Array.ConvertAll(models, model => Of(model, relaxation.Place(point)));
        var gradients = Array.ConvertAll(found, own => region.Tangent(relaxation.PullBack(point, own.Gradient())));
        var at = new VectorTrial(point, Array.ConvertAll(found, own => own.Value));
        return Routine<Linearisation?>.Done(gradients.All(own => Vec.IsFinite(own)) ? new(at, gradients) : null);
    }

    public bool IsFeasible(VectorTrial trial) => run.Scorer.Violation(trial.Outputs) == 0;

    private (double Value, Func<double[]> Gradient) Of(OutputModel model, double[] x)
    {
        if (model.Process is not { } process)
        {
            return (model.Sign * model.Constant, () => new double[relaxation.Scales.Length]);
        }

        var acquisition = beta == 0 || model.IsTwoSided ? Acquisitions.Mean : Acquisitions.ConfidenceBound(beta);
        var (negated, gradient) = acquisition(process.At(x));
        var value = process.Unwarp(-negated);
        var warp = process.Warped.Warp;
        return (model.Sign * value, () => Vec.Times(-model.Sign * warp.Width / warp.SlopeAt(value), gradient()));
    }
}
