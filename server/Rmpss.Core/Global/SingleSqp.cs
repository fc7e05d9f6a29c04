using Rmpss.Local;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>The <see cref="LocalMethod"/> for min f(x) subject to c_j(x) ≤ 0: one run of <see cref="Sqp"/>.</summary>
internal sealed class SingleSqp(RunContext run, LocalMethod method) : ISearch
{
    private readonly ConstrainedSolver solver = new(run) { ShareLeft = method.Tolerance };
    private Score? settled;

    public bool HasSettledAt(double value) => settled is { } end && run.Scorer.AreAlike(end, run.Incumbent.Score);

    public async Routine<Ending> Run(double[] start)
    {
        var found = await solver.DescendFrom(start, MinimaxProblem.Of(run));
        settled = found is { IsConverged: true } ? run.Scorer.Of(found.Best.Outputs) : null;
        await solver.Restore();
        return HasSettledAt(run.Incumbent.Score.Objective) ? SingleDescent.Converged : SingleDescent.Stalled;
    }
}
