using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive;

/// <summary>What every strategy works with: where it may go, the function, and what is known of the function.</summary>
internal sealed record Terrain(Region Region, Oracle Oracle, Rng Rng, Traits Traits)
{
    public double[] Sample(double sparsity = 1) => Region.Sample(Rng, sparsity);
}
