using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>Multistart: fresh starts anywhere, for basins that have nothing to do with one another.</summary>
/// <remarks>
/// Each start is the best of one, a few or many random points, since screening finds low basins and misses narrow ones.
/// </remarks>
internal sealed class Multistart(Terrain terrain) : IStrategy
{
    /// <summary>Among ripples, a random start nearly always ends in a poor one. Tuned.</summary>
    private const double RuggedShare = 0.5;

    /// <summary>Screening costs at most about one gradient, and never more than this. Tuned.</summary>
    private const int FewSamples = 4,
        MostSamples = 100;

    public string Name => "multistart";

    public double Share => terrain.Traits.IsRugged ? RuggedShare : 1;

    public async Routine<Trial?> Propose(Trial best)
    {
        var sparsity = terrain.Rng.Pick([Moves.Even, Moves.Even, Moves.Sparse]);
        var count = terrain.Rng.Pick([1, FewSamples, terrain.Region.Size]);
        return await terrain.Oracle.BestOf([
            .. Enumerable.Range(0, Math.Min(count, MostSamples)).Select(_ => terrain.Sample(sparsity)),
        ]);
    }
}
