using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Landscape;

/// <summary>What every strategy works with: where it may go, the function, and what is known of the function.</summary>
internal sealed record Terrain(Region Region, Oracle Oracle, Rng Rng, Traits Traits)
{
    /// <summary>With more coordinates, the cutting planes that a kink needs take too long to solve for.</summary>
    public const int MostForPlanes = 600;

    public double[] Sample(double sparsity = 1) => Region.Sample(Rng, sparsity);
}
