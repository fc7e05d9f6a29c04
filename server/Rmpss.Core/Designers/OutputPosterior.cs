using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Designers;

/// <summary>The posterior of every output, which are independent. It is also an evaluator, on which <see cref="Sqp"/> can run for free.</summary>
internal sealed class OutputPosterior(
    RunContext run,
    OutputModel[] models,
    FailureClassifier failures,
    Stance stance = default
) : IEvaluator
{
    private readonly Relaxation relaxation = run.Domain.Relaxation;

    /// <summary>The objective's first.</summary>
    public IReadOnlyList<OutputModel> Models => models;

    public OutputPosterior With(Stance other) => new(run, models, failures, other);

    /// <summary>A posterior that does not share in this one's later fantasies.</summary>
    public OutputPosterior Copy() =>
        new(run, Array.ConvertAll(models, model => model with { Process = model.Process?.Copy() }), failures, stance);

    /// <summary>Takes a point to have been measured so many times, as expected.</summary>
    public void Fantasise(double[] x, int repeats)
    {
        foreach (var process in models.Select(model => model.Process).OfType<GaussianProcess>())
        {
            process.Fantasise(process.At(x), repeats);
        }
    }

    /// <summary>The outputs that are expected at a point in the user's units.</summary>
    public double[] At(double[] x) => Array.ConvertAll(models, model => model.At(x).Value);

    /// <summary>The probability that a point meets all the inequalities.</summary>
    public double ChanceAt(double[] x) => models.Aggregate(1.0, (chance, model) => chance * model.ChanceAt(x));

    /// <summary>An acquisition in logarithms, weighted by that probability (Gardner and others, 2014).</summary>
    public Acquisition Weighted(Acquisition acquisition) =>
        at =>
        {
            var terms = models
                .Where(model => model is { HasInequality: true, Process: not null })
                .Select(model => model.LogChanceAt(at.X))
                .Append(acquisition(at))
                .ToList();
            return (
                terms.Sum(term => term.Value),
                () => Matrix.Combine(Vec.Filled(terms.Count, 1), [.. terms.Select(term => term.Gradient())])
            );
        };

    /// <summary>Null where the function is expected to fail.</summary>
    public VectorTrial? TrialAt(Candidate candidate) =>
        failures.Surround(candidate.X)
            ? null
            : new(candidate.Inner, Array.ConvertAll(Seen(candidate.X), own => own.Value));

    public Routine<VectorTrial?> Evaluate(double[] point) =>
        Routine<VectorTrial?>.Done(TrialAt(new(point, relaxation.Place(point))));

    public Routine<Linearisation?> Linearise(double[] point, Region region)
    {
        var found = Seen(relaxation.Place(point));
        var gradients = Array.ConvertAll(found, own => region.Tangent(relaxation.PullBack(point, own.Gradient())));
        var at = new VectorTrial(point, Array.ConvertAll(found, own => own.Value));
        return Routine<Linearisation?>.Done(gradients.All(own => Vec.IsFinite(own)) ? new(at, gradients) : null);
    }

    public bool IsFeasible(VectorTrial trial) => run.Scorer.Violation(trial.Outputs) == 0;

    private (double Value, Func<double[]> Gradient)[] Seen(double[] x) =>
        Array.ConvertAll(models, model => model.Seen(x, stance, relaxation.Scales.Length));
}
