using Rmpss.Searches.Constrained;

namespace Rmpss.Searches.Modelled;

/// <summary>
/// One round's choices where outputs have bounds or make a frontier: the best point if every output is somewhat better than
/// expected (Xu and others, 2023). Hope takes the search just over a bound, which is where the bound is learned.
/// </summary>
internal sealed class Venture(Advisor advisor, Outlook outlook, long? later)
{
    /// <summary>Hope is drawn from up to this many standard errors, and multiplied for each try that finds nothing new. Tuned.</summary>
    private const double MostHope = 1.5,
        Growth = 3;
    private const int Tries = 3;

    /// <summary>An exact answer must be measured within the bounds, so this share of the choices err on the safe side. Tuned.</summary>
    private const double Safe = 0.3;

    /// <summary>Starts are the leader and so many random points of each kind, the near ones at least so far from it.</summary>
    private const int Pool = 10;
    private const double Nearest = 1e-2;

    /// <summary>A frontier is sketched with this many points, to choose where on it to measure.</summary>
    private const int SketchPoints = 5;

    private readonly Outlook outlook = outlook.Copy();
    private readonly Sweep? sketch = advisor.Context.Problem.Frontier is null ? null : advisor.Trace(SketchPoints);
    private bool isFirst = true;

    public void Suppose(double[] x, int repeats) => outlook.Suppose(x, repeats);

    /// <summary>The best first.</summary>
    public IEnumerable<Candidate> Choices()
    {
        var (rng, candidates, models) = (advisor.Context.Rng, advisor.Candidates, advisor.Models!);
        var (aim, start) = sketch is { Found.Count: > 0 } ? sketch.Anywhere(rng) : (models.Aim, advisor.Leader!.Inner);
        var isSafe = !advisor.IsNoisy && (later <= 1 && isFirst || rng.Uniform() < Safe);
        var hope = isSafe ? -rng.Uniform(MostHope / Growth, MostHope) : rng.Uniform(0, MostHope);
        isFirst = false;
        for (var tries = 0; tries < Tries; tries++, hope = Growth * Math.Max(Math.Abs(hope), MostHope / Growth))
        {
            Candidate[] starts =
            [
                .. candidates.Of([start]),
                .. candidates.Draw(Pool, candidates.Anywhere),
                .. candidates.Draw(Pool, () => candidates.Near(start, Nearest)),
            ];
            foreach (
                var choice in models
                    .Rank(outlook.Hoping(hope), aim, starts)
                    .Take(tries + 1 < Tries && !advisor.Context.Domain.IsDiscrete ? 1 : int.MaxValue)
            )
            {
                yield return choice;
            }
        }
    }
}
