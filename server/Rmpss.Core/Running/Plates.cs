using Rmpss.Evaluations;
using Rmpss.Numerics;
using Rmpss.Searches;
using Rmpss.Searches.Modelled;

namespace Rmpss.Running;

/// <summary>Cuts a search's question into batches of a set size, and fills up the last.</summary>
internal sealed class Plates(SearchContext context, Question whole, int size)
{
    /// <summary>After this many random points in a row that are not new, the space is listed.</summary>
    private const int MostMisses = 200;

    /// <summary>The range of the least distance of spare points from the best, as a share of the space.</summary>
    private const double Finest = 1e-6,
        Coarsest = 0.01;

    private readonly List<double> ranks = [];

    public Points Next(Candidates candidates)
    {
        var points = Enumerable
            .Range(ranks.Count, Math.Min(size, whole.UnknownCount - ranks.Count))
            .Select(whole.InnerOf)
            .ToList();
        var (domain, best) = (context.Domain, context.Incumbent.Trial.Point);
        var keys = points.Select(point => domain.KeyOf(domain.Place(point))).ToHashSet();

        // Spare places go to points around the best, at the scale of the search's own steps and above.
        var least = Math.Clamp(points.Max(point => Vec.Distance(point, best)), Finest, Coarsest);
        var around = candidates.Draw(size + MostMisses, () => candidates.Near(best, least));
        points.AddRange(
            around.Concat(candidates.All()).Where(IsNew).Take(size - points.Count).Select(candidate => candidate.Inner)
        );
        return Points.Of(points);

        bool IsNew(Candidate candidate) =>
            domain.KeyOf(candidate.X) is var key && !context.Table.Cache.TryGet(key, out _) && keys.Add(key);
    }

    /// <summary>Takes a batch's ranks, and returns the answer to the whole question once there is one.</summary>
    public double[]? Take(double[] some)
    {
        ranks.AddRange(some);
        return ranks.Count < whole.UnknownCount ? null : whole.Answer([.. ranks.Take(whole.UnknownCount)]);
    }
}
