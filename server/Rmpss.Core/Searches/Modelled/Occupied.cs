using Rmpss.Models;
using Rmpss.Spaces;

namespace Rmpss.Searches.Modelled;

/// <summary>The places that a new point should keep clear of.</summary>
internal sealed class Occupied
{
    /// <summary>Failures are this many at most: the latest.</summary>
    private const int MostFailures = 500;

    private readonly Relaxation relaxation;
    private readonly double clearance;
    private readonly List<double[]> taken, failures, successes;

    /// <param name="relaxation">Measures distances.</param>
    /// <param name="data">The sites so far.</param>
    /// <param name="mayRepeat">Whether those that gave values may be chosen again.</param>
    /// <param name="clearance">Points closer than this count as one.</param>
    public Occupied(Relaxation relaxation, Dataset data, bool mayRepeat, double clearance)
    {
        (this.relaxation, this.clearance) = (relaxation, clearance);
        taken = [.. data.Sites.Where(site => !mayRepeat).Select(site => site.Feasible ?? site.X)];
        failures = [.. data.Sites.Where(site => site.Count == 0).TakeLast(MostFailures).Select(site => site.X)];
        successes = [.. data.Sites.Where(site => site.Count > 0).Select(site => site.X)];
    }

    public void Take(double[] x) => taken.Add(x);

    public bool IsClear(double[] x) => taken.TrueForAll(other => relaxation.Distance(x, other) > clearance);

    /// <summary>Whether the nearest site failed. Keeping out of such places bisects the edge of a region that fails.</summary>
    public bool IsDoomed(double[] x) =>
        failures.Count > 0
        && failures.Min(other => relaxation.Distance(x, other)) is var nearest
        && successes.TrueForAll(other => relaxation.Distance(x, other) > nearest);
}
