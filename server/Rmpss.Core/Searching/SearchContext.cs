using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searching;

/// <summary>What a search for one number works with: where it may go, the function, and what is known of the function.</summary>
internal sealed record SearchContext(Region Region, Oracle Oracle, Rng Rng, LandscapeFeatures Features)
{
    /// <summary>With more coordinates, the cutting planes that a kink needs take too long to solve for.</summary>
    public const int MostForPlanes = 600;

    public static SearchContext Of(RunContext run) => new(run.Domain.Region, run.Oracle, run.Rng, new());

    public double[] Sample(double sparsity = 1) => Region.Sample(Rng, sparsity);
}
