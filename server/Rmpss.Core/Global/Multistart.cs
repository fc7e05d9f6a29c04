using Rmpss.Geometry;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Pure multistart, for unrelated basins. Starts are independent, with x_i ∝ E_i^s for exponential E: uniform (s = 1) two
/// times in three, and else sparse (s = 3).
/// </summary>
internal sealed class Multistart(SearchContext context) : IStrategy
{
    /// <summary>Among ripples, a random start nearly always ends in a poor one. Tuned.</summary>
    private const double RuggedShare = 0.5;

    public string Name => "multistart";

    public double Share => context.Features.IsRugged ? RuggedShare : 1;

    public async Routine<Trial?> Propose(Trial best) =>
        await context.Oracle.Try(context.Sample(context.Rng.Pick([Moves.Even, Moves.Even, Moves.Sparse])));
}
