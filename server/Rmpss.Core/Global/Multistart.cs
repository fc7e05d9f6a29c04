using Rmpss.Geometry;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>Pure multistart, for unrelated basins: independent random starts, 2/3 uniform and 1/3 sparse.</summary>
internal sealed class Multistart(SearchContext context) : IStrategy
{
    /// <summary>Among ripples, a random start nearly always ends in a poor one. Tuned.</summary>
    private const double RuggedShare = 0.5;

    public string Name => "multistart";

    public double Share => context.Features.IsRugged ? RuggedShare : 1;

    public async Routine<Trial?> Propose(Trial best) =>
        await context.Oracle.Try(context.Sample(context.Rng.Pick([Moves.Even, Moves.Even, Moves.Sparse])));
}
