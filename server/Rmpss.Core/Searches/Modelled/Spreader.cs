using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Searches.Modelled;

/// <summary>Spreads points where there is no model: the centre, then each time a random one furthest from all before it.</summary>
internal sealed class Spreader(Domain domain, Candidates candidates, IEnumerable<double[]> visited)
{
    /// <summary>How many random points there are to choose from at first, and how many join for each choice.</summary>
    private static readonly int First = (int)Knob.Of("spread", 30), Later = 5;
    private static readonly double Axial = Knob.Of("axial", 0), Shrink = Knob.Of("shrink", 1);

    /// <summary>A point this near to the centre, as a share of the space, stands in for it.</summary>
    private const double NearCentre = 0.05;

    private readonly List<double[]> seen = [.. visited];
    private List<(Candidate Candidate, double Room)> pool = [];

    public void Avoid(double[] x)
    {
        seen.Add(x);
        pool = pool.ConvertAll(entry => (entry.Candidate, Math.Min(entry.Room, domain.Relaxation.Distance(x, entry.Candidate.X))));
    }

    /// <summary>The best first.</summary>
    public IEnumerable<Candidate> Choices()
    {
        var region = domain.Region;
        if (candidates.Of(region.Centre) is { } centre && RoomAt(centre) > NearCentre)
        {
            yield return centre;
        }

        if (Axial > 0 && region.Free.Select(i => candidates.Of(Vec.Between(region.Centre, region.With(region.Centre, i, region.Upper[i]), Axial))).FirstOrDefault(c => c is not null && RoomAt(c) > 0.05) is { } axial) { yield return axial; }
        pool.AddRange(candidates.Draw(pool.Count == 0 ? First : Later, () => Vec.Between(region.Centre, candidates.Anywhere(), Shrink)).Select(candidate => (candidate, RoomAt(candidate))));
        foreach (var (candidate, _) in pool.OrderByDescending(entry => entry.Room))
        {
            yield return candidate;
        }
    }

    private double RoomAt(Candidate candidate) =>
        seen.Select(x => domain.Relaxation.Distance(x, candidate.X)).DefaultIfEmpty(double.PositiveInfinity).Min();
}
