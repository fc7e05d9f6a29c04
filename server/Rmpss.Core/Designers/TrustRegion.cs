using Rmpss.Models;
using Rmpss.Searching;

namespace Rmpss.Designers;

/// <summary>
/// A box around the best point, with a model of the nearest sites alone, as in TuRBO (Eriksson and others, 2019). Its
/// radius is u · r / √d, for the median distance r of those sites, d directions, and a log-uniform u for each point.
/// </summary>
/// <remarks>
/// Departs by counting no successes and failures, so that it is a function of the table. Points that fail to improve crowd
/// the box and so shrink it, and one that succeeds at its side leaves the others behind and so widens it.
/// </remarks>
internal sealed class TrustRegion(RunContext run)
{
    /// <summary>The range of u. Tuned.</summary>
    private const double Narrowest = 0.15,
        Widest = 1.5;

    /// <summary>The model says nothing of points that are this many times as far away as its furthest site.</summary>
    private const double Sight = 1.5;

    private double[] centre = [],
        x = [];
    private double radius,
        reach;

    /// <summary>How many sites its model holds. Tuned.</summary>
    public int Sites { get; } = Math.Min(300, 20 + 6 * run.Directions);

    public void MoveToBest(Dataset data)
    {
        centre = run.Incumbent.Trial.Point;
        x = run.Incumbent.Best.X;
        double[] nearest = [.. data.Sites.Select(site => DistanceTo(site.X)).Order().Take(Sites)];
        radius = nearest[nearest.Length / 2] / Math.Sqrt(run.Directions);
        reach = Sight * nearest[^1];
    }

    public void Confine(CandidateSampler sampler) =>
        sampler.Confine(centre, radius * run.Rng.LogUniform(Narrowest, Widest));

    public bool Sees(double[] point) => DistanceTo(point) <= reach;

    private double DistanceTo(double[] point) => run.Domain.Relaxation.Distance(point, x);
}
