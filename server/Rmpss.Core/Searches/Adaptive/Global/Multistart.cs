using Rmpss.Evaluations;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>Fresh starts, anywhere: for basins that have nothing to do with one another.</summary>
internal sealed class Multistart(Terrain terrain) : IStrategy
{
    public string Name => "multistart";

    public double Share => terrain.Traits.IsRugged ? 0.5 : 1;

    public async Routine<Trial?> Propose(Trial best)
    {
        var sparsity = terrain.Rng.Pick([1.0, 1.0, 3.0]);
        var count = terrain.Rng.Pick([1, 4, terrain.Region.Size]);
        return await terrain.Oracle.BestOf([
            .. Enumerable.Range(0, Math.Min(count, 100)).Select(_ => terrain.Sample(sparsity)),
        ]);
    }
}
