using Rmpss.Geometry;
using Rmpss.Models;
using Rmpss.Numerics;
using static Rmpss.Models.GaussianProcess;

namespace Rmpss.Designers;

/// <summary>
/// Transductive experimental design (Fiez and others, 2019), under noise: measure the x that most reduces
/// var(f(rival) - f(leader)). That is seldom the best point itself, since close to it, differences are lost in the noise.
/// </summary>
internal sealed class TransductiveDesign(BayesianDesigner designer, GaussianProcess model)
{
    /// <summary>
    /// A perturbation aims at a rise of Contrast · u · (rows per direction / UsualRows)^-Narrowing deviations of the noise,
    /// for u log-uniform within a factor of ContrastRange. It narrows as bias comes to matter more than noise. Tuned.
    /// </summary>
    private const double Contrast = 1.5,
        ContrastRange = 3,
        UsualRows = 50,
        Narrowing = 0.2;

    /// <summary>A perturbation is shortened by this factor at a time, down to this length.</summary>
    private const double Shortening = 1.4,
        ShortestPerturbation = 1e-3;

    private const int Steps = 8;

    /// <summary>Multiples of the step from the leader to its rival.</summary>
    private static readonly double[] Levers = [1, 0, -1, 2, -2, 4, -4, 8, -8, 16, -16, 32, -32, 64, -64];

    private readonly Region region = designer.Run.Domain.Region;
    private readonly double[] inner = designer.Leader!.Inner;

    public Posterior Leader { get; } = model.At(designer.Leader!.X);

    /// <summary>
    /// Such points, best first. They tend to lie further along the line through the two, as far as the model is trusted.
    /// </summary>
    /// <param name="rival">The point with most hope of being better.</param>
    /// <param name="repeats">How often the point will be measured.</param>
    public IEnumerable<Candidate> Tests(Candidate rival, int repeats)
    {
        var line = designer.Sampler.Of(Levers.Select(lever => region.Project(Vec.Between(inner, rival.Inner, lever))));
        var acquisition = Acquisitions.VarianceReduction(model.At(rival.X), Leader, model.Nugget, repeats);
        return designer.Optimiser.Maximise(acquisition, model, line, 1, Steps).Select(entry => entry.Candidate);
    }

    /// <summary>
    /// A simultaneous perturbation (Spall, 1992): leader ± cΔ for a random Δ, with c as long as it takes to rise above the
    /// noise. The difference gives a slope whatever the curvature, which corrects a model that is wrongly sure of itself.
    /// </summary>
    public IEnumerable<Candidate> Perturbations()
    {
        var rng = designer.Run.Rng;
        var relaxation = designer.Run.Domain.Relaxation;
        var unfolded = region.Unfold(inner);
        var direction = Vec.Of(inner.Length, _ => rng.Normal() / Math.Sqrt(inner.Length));
        var rise =
            Contrast
            * rng.LogUniform(1 / ContrastRange, ContrastRange)
            * Math.Pow(designer.RowsPerDirection / UsualRows, -Narrowing)
            * Math.Sqrt(Leader.Noise);
        var length = 1.0;
        while (length > ShortestPerturbation && model.At(relaxation.Place(At(length))).Mean > Leader.Mean + rise)
        {
            length /= Shortening;
        }

        return designer.Sampler.Of([At(length), At(-length)]);

        double[] At(double step) => region.Fold(Vec.Step(unfolded, step, direction));
    }
}
