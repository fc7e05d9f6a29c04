using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Designers;

/// <summary>The posterior of every output, of which the measured ones are independent. It is also an evaluator, on which <see cref="Sqp"/> can run for free.</summary>
internal sealed class OutputPosterior(
    RunContext run,
    OutputModel[] models,
    FailureClassifier failures,
    CompositeModel? composite,
    Stance stance = default
) : IEvaluator
{
    private readonly Relaxation relaxation = run.Domain.Relaxation;

    /// <summary>The objective's first. That of a computed output has only its sign and its bounds.</summary>
    public IReadOnlyList<OutputModel> Models => models;

    public OutputPosterior With(Stance other) => new(run, models, failures, composite, other);

    /// <summary>A posterior that does not share in this one's later fantasies.</summary>
    public OutputPosterior Copy() =>
        new(
            run,
            Array.ConvertAll(models, model => model with { Process = model.Process?.Copy() }),
            failures,
            composite,
            stance
        );

    /// <summary>Takes a point to have been measured so many times, as expected.</summary>
    public void Fantasise(double[] x, int repeats)
    {
        foreach (var process in models.Select(model => model.Process).OfType<GaussianProcess>())
        {
            process.Fantasise(process.At(x), repeats);
        }
    }

    /// <summary>The outputs that are expected at a point in the user's units.</summary>
    public double[] At(double[] x) => [.. Predictions(x).Select(own => own.Value)];

    /// <summary>The same with their errors, each worked out when it is read.</summary>
    public IEnumerable<Prediction> Predictions(double[] x)
    {
        var computed = composite?.At(x, models);
        return models.Select((model, k) => IsComputed(k) ? computed!.Of(k) : model.At(x));
    }

    /// <summary>The probability that a point meets all the inequalities, or only those of one output.</summary>
    public double ChanceAt(double[] x, int? only = null)
    {
        var bounded = Enumerable
            .Range(0, models.Length)
            .Where(k => models[k].HasInequality && k == (only ?? k))
            .ToList();
        var computed = bounded.FindAll(IsComputed);
        var joint = computed
            .Union(computed.SelectMany(k => run.Problem.Formulas!.PartsOf(k)).Intersect(bounded))
            .ToList();
        var together = joint is [] ? 1 : composite!.At(x, models).ChanceOf(joint, run.OutputBounds!.Bounds);
        return bounded.Except(joint).Aggregate(together, (chance, k) => chance * models[k].ChanceAt(x));
    }

    /// <summary>A log acquisition α weighted by that probability (Gardner and others, 2014): α + Σ log Φ(z).</summary>
    public Acquisition Weighted(Acquisition acquisition) =>
        at =>
        {
            var computed = composite?.At(at.X, models);
            var bounded = Enumerable.Range(0, models.Length).Where(k => models[k].HasInequality);
            var ofMeasured = bounded.Where(k => models[k].Process is not null).Select(k => models[k].LogChanceAt(at.X));
            var ofComputed = bounded
                .Where(k => IsComputed(k) && computed!.Of(k).Error > 0)
                .Select(k => computed!.LogChance(k));
            var terms = ofMeasured.Concat(ofComputed).Append(acquisition(at)).ToList();
            return (
                terms.Sum(term => term.Value),
                () => Matrix.Combine(Vec.Filled(terms.Count, 1), [.. terms.Select(term => term.Gradient())])
            );
        };

    /// <summary>Null where the function is expected to fail, or a formula to have no value.</summary>
    public VectorTrial? TrialAt(Candidate candidate)
    {
        if (failures.Surround(candidate.X))
        {
            return null;
        }

        var outputs = Array.ConvertAll(Seen(candidate.X), own => own.Value);
        return composite is null || Vec.IsFinite(outputs) ? new(candidate.Inner, outputs) : null;
    }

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

    private (double Value, Func<double[]> Gradient)[] Seen(double[] x)
    {
        var computed = composite?.At(x, models);
        return
        [
            .. models.Select(
                (model, k) =>
                    IsComputed(k) && !composite!.LacksPart(k, models)
                        ? computed!.Seen(k, stance)
                        : model.Seen(x, stance, relaxation.Scales.Length)
            ),
        ];
    }

    private bool IsComputed(int output) => run.Problem.Formulas?.IsComputed(output) == true;
}
