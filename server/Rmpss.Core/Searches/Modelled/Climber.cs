using Rmpss.Models;
using Rmpss.Spaces;

namespace Rmpss.Searches.Modelled;

/// <summary>Finds the feasible points of most merit, by climbing from the best of a pool. It costs no evaluation.</summary>
internal sealed class Climber(Domain domain, Candidates candidates, GaussianProcess process, Failures failures)
{
    /// <summary>Among holdings or lots, a climb ends with up to so many moves, each the best of so many. Tuned.</summary>
    private const int Exchanges = 5,
        ExchangesTried = 40;

    /// <summary>The pool and the tops of the climbs, best first.</summary>
    /// <param name="merit">What to maximise.</param>
    /// <param name="pool">Where climbs may start.</param>
    /// <param name="climbs">From how many of those they do.</param>
    /// <param name="steps">The most steps in each.</param>
    public IEnumerable<(Candidate Candidate, double Merit)> Rank(
        Merit merit,
        IEnumerable<Candidate> pool,
        int climbs,
        int steps
    )
    {
        var found = Ranked(pool);
        foreach (var start in found.Take(climbs).ToList())
        {
            var top = candidates.Of(Ascent.From(start.Candidate.Inner, domain.Region, OnRegion, steps));
            var here = top is null ? start : Ranked([top])[0];
            found.Add(here);
            for (var turn = 0; domain.IsDiscrete && turn < Exchanges; turn++)
            {
                var beside = Ranked(candidates.Beside(here.Candidate, ExchangesTried));
                found.AddRange(beside);
                if (beside is not [var best, ..] || best.Merit <= here.Merit)
                {
                    break;
                }

                here = best;
            }
        }

        return found.OrderByDescending(entry => entry.Merit);

        List<(Candidate Candidate, double Merit)> Ranked(IEnumerable<Candidate> some) =>
            [
                .. some.Select(candidate => (candidate, merit: At(candidate.X).Value))
                    .OrderByDescending(entry => entry.merit),
            ];

        (double Value, Func<double[]> Gradient) At(double[] x) =>
            failures.Surround(x) ? (double.NegativeInfinity, () => []) : merit(process.At(x));

        (double, Func<double[]>) OnRegion(double[] inner)
        {
            var (value, gradient) = At(domain.Relaxation.Place(inner));
            return (value, () => domain.Relaxation.PullBack(inner, gradient()));
        }
    }
}
