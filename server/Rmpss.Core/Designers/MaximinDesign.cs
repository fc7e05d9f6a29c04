using Rmpss.Searching;
using Rmpss.Spaces;

namespace Rmpss.Designers;

/// <summary>
/// A greedy maximin design, for where there is no model: the centre, and then each time argmax_x min_i |x − x_i|, over a
/// pool of random x and the points x_i so far.
/// </summary>
/// <param name="run">Gives the space.</param>
/// <param name="sampler">Draws the random points.</param>
/// <param name="policy">Says how to open.</param>
/// <param name="visited">The points so far.</param>
/// <param name="isBlind">Whether those gave no model, so that the aim is to hit a pocket which may be anywhere.</param>
internal sealed class MaximinDesign(
    RunContext run,
    CandidateSampler sampler,
    DesignPolicy policy,
    IEnumerable<double[]> visited,
    bool isBlind
)
{
    /// <summary>How many random points there are to choose from at first, and how many join for each choice.</summary>
    private const int FirstPool = 30,
        LaterPool = 5;

    /// <summary>
    /// The furthest points of many directions are corners, which say little about the inside. So after n points in d directions,
    /// the reach is lerp(the policy's first reach, 1, min(1, (n − 1) / (ManyPerDirection · d))). Tuned.
    /// </summary>
    private const double ManyPerDirection = 4;

    /// <summary>Uniform points that are drawn this share of the way from the centre leave least of the space far from all. Tuned.</summary>
    private const double BlindReach = 0.8;

    /// <summary>A point this near to the centre, as a share of the space, stands in for it.</summary>
    private const double NearCentre = 0.05;

    private readonly Relaxation relaxation = run.Domain.Relaxation;
    private readonly List<double[]> seen = [.. visited];
    private List<(Candidate Candidate, double Room)> pool = [];

    public void Avoid(double[] x)
    {
        seen.Add(x);
        pool = pool.ConvertAll(own => (own.Candidate, Math.Min(own.Room, relaxation.Distance(x, own.Candidate.X))));
    }

    /// <summary>The best first.</summary>
    public IEnumerable<Candidate> Choices()
    {
        if (sampler.Of(run.Domain.Region.Centre) is { } centre && RoomAt(centre) > NearCentre)
        {
            yield return centre;
        }

        var reach = double.Lerp(
            policy.FirstReach,
            1,
            Math.Min(1, (seen.Count - 1) / (ManyPerDirection * run.Directions))
        );
        var drawn = sampler.Draw(
            pool.Count == 0 ? FirstPool : LaterPool,
            () => sampler.Within(isBlind ? BlindReach : reach, evenly: isBlind || policy.OpensEvenly)
        );
        pool.AddRange(drawn.Select(candidate => (candidate, RoomAt(candidate))));
        foreach (var (candidate, _) in pool.OrderByDescending(entry => entry.Room))
        {
            yield return candidate;
        }
    }

    private double RoomAt(Candidate candidate) =>
        seen.Select(x => relaxation.Distance(x, candidate.X)).DefaultIfEmpty(double.PositiveInfinity).Min();
}
