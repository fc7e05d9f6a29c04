using Rmpss.Geometry;
using Rmpss.Models;
using Rmpss.Numerics;
using Belief = Rmpss.Models.GaussianProcess.Belief;

namespace Rmpss.Searches.Modelled;

/// <summary>
/// Points that tell where the best is, under noise. They are seldom the best themselves: close to it, differences are
/// lost in the noise.
/// </summary>
internal sealed class Inquiry(Advisor advisor, GaussianProcess model)
{
    /// <summary>The rise that a perturbation aims at, in deviations of the noise, and by what factor it varies. Tuned.</summary>
    private const double Contrast = 1.5,
        ContrastRange = 3;

    /// <summary>
    /// The rise is <see cref="Contrast"/> at this many rows per direction, and falls with this power of them, as the
    /// bias of a wide step comes to matter more than the noise. Tuned.
    /// </summary>
    private const double UsualRows = 50,
        Narrowing = 0.2;

    /// <summary>A perturbation is shortened by this factor at a time, down to this length.</summary>
    private const double Shortening = 1.4,
        ShortestPerturbation = 1e-3;

    private const int ClimbingSteps = 15;

    /// <summary>Multiples of the step from the leader to its rival.</summary>
    private static readonly double[] Levers = [1, 0, -1, 2, -2, 4, -4, 8, -8, 16, -16, 32, -32, 64, -64];

    private readonly Region region = advisor.Context.Domain.Region;
    private readonly double[] inner = advisor.Leader!.Inner;

    public Belief Leader { get; } = model.At(advisor.Leader!.X);

    /// <summary>
    /// The points that best show whether a rival beats the leader, best first. They tend to lie further along the line
    /// through the two, as far as the model trusts its own shape (compare Fiez and others, 2019).
    /// </summary>
    /// <param name="rival">The point with most hope of being better.</param>
    /// <param name="noise">The variance of the measurement that will be made.</param>
    public IEnumerable<Candidate> Tests(Candidate rival, double noise)
    {
        var line = Levers.Select(lever => region.Project(Vec.Between(inner, rival.Inner, lever)));
        return advisor
            .ClimberOn(model)
            .Rank(
                Merits.Evidence(model.At(rival.X), Leader, model.Heights.Grain, noise),
                advisor.Candidates.Of(line),
                1,
                ClimbingSteps
            )
            .Select(entry => entry.Candidate);
    }

    /// <summary>
    /// Two opposite random steps from the leader (Spall, 1992), as long as it takes to rise above the noise. Their
    /// difference gives a slope whatever the curvature, so they correct a model that is wrongly sure of itself.
    /// </summary>
    public IEnumerable<Candidate> Perturbations()
    {
        var (rng, relaxation) = (advisor.Context.Rng, advisor.Context.Domain.Relaxation);
        var (unfolded, direction) = (
            region.Unfold(inner),
            Vec.Of(inner.Length, _ => rng.Normal() / Math.Sqrt(inner.Length))
        );
        var rise =
            Contrast
            * rng.LogUniform(1 / ContrastRange, ContrastRange)
            * Math.Pow(advisor.RowsPerDirection / UsualRows, -Narrowing)
            * Math.Sqrt(model.Heights.Noise);
        var length = 1.0;
        while (length > ShortestPerturbation && model.At(relaxation.Place(At(length))).Mean > Leader.Mean + rise)
        {
            length /= Shortening;
        }

        return advisor.Candidates.Of([At(length), At(-length)]);

        double[] At(double step) => region.Fold(Vec.Step(unfolded, step, direction));
    }
}
