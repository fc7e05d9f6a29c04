using Rmpss.Spaces;

namespace Rmpss.Models;

/// <summary>
/// A one-nearest-neighbour classifier of where the function fails. It bisects the edge of a region that fails, and closes
/// in around a chance failure, without putting made-up values into the model.
/// </summary>
internal sealed class FailureClassifier((List<DesignSite> Valued, List<DesignSite> Failed) sites, Relaxation relaxation)
{
    /// <summary>Of each kind, only the latest sites count, which bounds the cost.</summary>
    private const int MostSites = 1000;

    private readonly List<DesignSite> failed = [.. sites.Failed.TakeLast(MostSites)],
        worked = [.. sites.Valued.TakeLast(MostSites)];

    public bool Surround(double[] x)
    {
        if (failed is [])
        {
            return false;
        }

        var nearest = failed.Min(site => relaxation.Distance(x, site.X));
        return worked.TrueForAll(site => relaxation.Distance(x, site.X) > nearest);
    }
}
