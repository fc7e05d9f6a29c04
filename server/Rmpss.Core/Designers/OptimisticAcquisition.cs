using Rmpss.Global;
using Rmpss.Local;
using Rmpss.Searching;

namespace Rmpss.Designers;

/// <summary>
/// Optimistic constrained optimisation (Xu and others, 2023): the next point solves the problem with every output at its
/// confidence bound μ - βσ. That takes the search just over a bound, which is where the bound is learned.
/// </summary>
/// <remarks>Departs by drawing β at random, sometimes below zero. For a frontier, the problem is that of a random place on it.</remarks>
internal sealed class OptimisticAcquisition(BayesianDesigner designer, OutputPosterior posterior, long? later)
{
    /// <summary>β is uniform up to MostBeta, and grows by this factor for each try that finds nothing new. Tuned.</summary>
    private const double MostBeta = 1.5,
        Growth = 3;

    private const int Tries = 3;

    /// <summary>An exact answer must be measured within the bounds, so this share of the choices have a negative β. Tuned.</summary>
    private const double SafeShare = 0.3;

    /// <summary>The random starts of each kind.</summary>
    private const int Pool = 10;

    /// <summary>A frontier is sketched with this many points, to choose where on it to measure.</summary>
    private const int SketchPoints = 5;

    private readonly RunContext run = designer.Run;
    private readonly PascolettiSerafini? sketch = designer.Run.Pareto is null ? null : designer.Frontier(SketchPoints);
    private bool isFirst = true;

    /// <summary>The best first.</summary>
    public IEnumerable<Candidate> Choices()
    {
        var (problem, start) = sketch is { Found.Count: > 0 }
            ? sketch.RandomProblem()
            : (MinimaxProblem.Of(run), designer.Leader!.Inner);
        var isSafe = !designer.IsNoisy && (later <= 1 && isFirst || run.Rng.Uniform() < SafeShare);
        var beta = isSafe ? -run.Rng.Uniform(MostBeta / Growth, MostBeta) : run.Rng.Uniform(0, MostBeta);
        isFirst = false;
        for (var tries = 1; tries <= Tries; tries++)
        {
            Candidate[] pool = [.. designer.Sampler.Of([start]), .. designer.Sampler.Pool(Pool, start)];
            var choices = designer.Optimiser.Solve(problem, posterior.With(new(beta)), pool);
            foreach (var choice in tries < Tries && !run.Domain.IsDiscrete ? choices.Take(1) : choices)
            {
                yield return choice;
            }

            beta = Growth * Math.Max(Math.Abs(beta), MostBeta / Growth);
        }
    }
}
