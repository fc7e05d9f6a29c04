using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Models;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Designers;

/// <summary>
/// Optimises an acquisition by multistart from the best of a pool: with spectral projected gradients, or with SQP under
/// bounds on outputs. It costs no evaluation, and gives the pool and all that the searches found, best first.
/// </summary>
internal sealed class AcquisitionOptimiser(RunContext run, CandidateSampler sampler, FailureClassifier failures)
{
    /// <summary>Among holdings or lots, a search ends with up to so many exchanges, each the best of so many. Tuned.</summary>
    private const int Exchanges = 8,
        ExchangesTried = 40;

    /// <summary>SQP on the models takes at most this many steps. It can go on from there for the next point.</summary>
    private const int SqpSteps = 12;

    /// <summary>On a shelf, so many points are scored: those nearest to the best that a search finds, if there are more.</summary>
    private const int MostShelved = 1000;

    private readonly Domain domain = run.Domain;

    /// <summary>Maximises a smooth acquisition, from so many starts and with so many steps from each.</summary>
    public IEnumerable<(Candidate Candidate, double Value)> Maximise(
        Acquisition acquisition,
        GaussianProcess process,
        IEnumerable<Candidate> pool,
        int starts,
        int steps
    )
    {
        return Search(pool, starts, ScoreOf, Climb).Select(entry => (entry.Candidate, -entry.Score.Objective));

        Score ScoreOf(Candidate candidate) => new(0, double.MinNumber(-At(candidate.X).Value, double.PositiveInfinity));

        double[] Climb(Candidate from, Region region) =>
            SpectralProjectedGradient.Maximise(
                OnRegion,
                from.Inner,
                region,
                steps,
                sampler.Width,
                sampler.Restrictions?.Constraints
            );

        (double Value, Func<double[]> Gradient) At(double[] x) =>
            failures.Surround(x) ? (double.NegativeInfinity, () => []) : acquisition(process.At(x));

        (double, Func<double[]>) OnRegion(double[] inner)
        {
            var (value, gradient) = At(domain.Relaxation.Place(inner));
            return (value, () => domain.Relaxation.PullBack(inner, gradient()));
        }
    }

    /// <summary>Solves a problem on the models of the outputs. Points that are expected to fail are left out.</summary>
    public IEnumerable<Candidate> Solve(MinimaxProblem problem, OutputPosterior posterior, IEnumerable<Candidate> pool)
    {
        return Search(pool, starts: 1, candidate => ScoreOf(problem, posterior, candidate), Descend)
            .Where(entry => entry.Score < Score.Failed)
            .Select(entry => entry.Candidate);

        double[] Descend(Candidate from, Region region) =>
            posterior.TrialAt(from) is { } start
                ? new Sqp(region, posterior, run.Rng).Run(start, problem, mostTurns: SqpSteps).GetResult().Best.Point
                : from.Inner;
    }

    public Score ScoreOf(MinimaxProblem problem, OutputPosterior posterior, Candidate candidate) =>
        posterior.TrialAt(candidate) is { Outputs: var outputs }
            ? new(run.Scorer.Violation(outputs), problem.ValueAt(outputs))
            : Score.Failed;

    private IEnumerable<Scored> Search(
        IEnumerable<Candidate> pool,
        int starts,
        Func<Candidate, Score> scoreOf,
        Func<Candidate, Region, double[]> descend
    )
    {
        List<Scored> found = [];
        var restrictions = sampler.Restrictions;
        if (restrictions?.Shelf is { Count: <= MostShelved } shelf)
        {
            return Noted(shelf);
        }

        foreach (var start in Noted(sampler.Allowed(pool)).Take(starts))
        {
            var here = Descended(start, sampler.Region);
            for (var turn = 0; domain.IsDiscrete && turn < Exchanges; turn++)
            {
                var piece = domain.Piece(here.Candidate.Inner, acrossLots: false);
                here = Descended(here, restrictions?.Narrowed(piece, here.Candidate.Inner) ?? piece);
                var beside = Noted(sampler.Beside(here.Candidate, ExchangesTried));
                if (beside is not [var best, ..] || !(best.Score < here.Score))
                {
                    break;
                }

                here = best;
            }
        }

        if (restrictions?.Shelf is not null && found is not [])
        {
            var best = found.MinBy(entry => entry.Score).Candidate;
            Noted(restrictions.ShelvedNear(best.X, domain.Relaxation).Take(MostShelved));
        }

        return found.OrderBy(entry => entry.Score);

        Scored Descended(Scored from, Region region) =>
            region.Freedom > 0 && sampler.Of(descend(from.Candidate, region)) is { } end ? Noted([end])[0] : from;

        List<Scored> Noted(IEnumerable<Candidate> candidates)
        {
            List<Scored> scored =
            [
                .. candidates.Select(own => new Scored(own, scoreOf(own))).OrderBy(own => own.Score),
            ];
            found.AddRange(scored);
            return scored;
        }
    }

    private readonly record struct Scored(Candidate Candidate, Score Score);
}
