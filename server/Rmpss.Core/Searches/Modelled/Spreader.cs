using Rmpss.Spaces;

namespace Rmpss.Searches.Modelled;

/// <summary>Spreads points where there is no model: the centre, then each time a random one furthest from all before it.</summary>
internal sealed class Spreader(Domain domain, Candidates candidates, IEnumerable<double[]> visited)
{
    /// <summary>How many random points there are to choose from at first, and how many join for each choice.</summary>
    private const int FirstPool = 30,
        LaterPool = 5;

    /// <summary>
    /// The furthest points of many directions are corners, which say little about the inside. So the first go only this
    /// share of the way from the centre. Tuned.
    /// </summary>
    private const double FirstReach = 0.45;

    /// <summary>From this many points per direction on, they go all the way.</summary>
    private const double ManyPerDirection = 4;

    /// <summary>A point this near to the centre, as a share of the space, stands in for it.</summary>
    private const double NearCentre = 0.05;

    private readonly List<double[]> seen = [.. visited];
    private List<(Candidate Candidate, double Room)> pool = [];

    public void Avoid(double[] x)
    {
        seen.Add(x);
        pool = pool.ConvertAll(entry =>
            (entry.Candidate, Math.Min(entry.Room, domain.Relaxation.Distance(x, entry.Candidate.X)))
        );
    }

    /// <summary>The best first.</summary>
    public IEnumerable<Candidate> Choices()
    {
        var region = domain.Region;
        if (candidates.Of(region.Centre) is { } centre && RoomAt(centre) > NearCentre)
        {
            yield return centre;
        }

        var reach = double.Lerp(
            FirstReach,
            1,
            Math.Min(1, (seen.Count - 1) / (ManyPerDirection * (region.Freedom + 1)))
        );
        var drawn = candidates.Draw(pool.Count == 0 ? FirstPool : LaterPool, () => candidates.Within(reach));
        pool.AddRange(drawn.Select(candidate => (candidate, RoomAt(candidate))));
        foreach (var (candidate, _) in pool.OrderByDescending(entry => entry.Room))
        {
            yield return candidate;
        }
    }

    private double RoomAt(Candidate candidate) =>
        seen.Select(x => domain.Relaxation.Distance(x, candidate.X)).DefaultIfEmpty(double.PositiveInfinity).Min();
}
