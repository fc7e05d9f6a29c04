using Rmpss.Evaluations;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Adaptive.Local;
using Rmpss.Spaces;

namespace Rmpss.Searches.Adaptive.Discrete;

/// <summary>
/// Improves a point without changing which weights it holds, by the local search for continuous spaces.
/// </summary>
internal sealed class Refiner(Domain domain, Terrain terrain)
{
    /// <summary>
    /// A backstop. The noise of a grid falls with the slope, so each round can get closer than the last.
    /// </summary>
    private const int MostRounds = 10;

    private bool hasStudied;

    /// <summary>Whether the last refinement showed that no direction helps.</summary>
    public bool HasSettled { get; private set; }

    /// <summary>Moves all that is continuous. A hopeless set of holdings is dropped after a few steps.</summary>
    public async Routine<Trial> Refine(Trial start, double toBeat)
    {
        start = start with { Point = domain.Snap(start.Point) ?? start.Point };
        var piece = terrain with { Region = domain.Piece(start.Point, acrossLots: false) };
        HasSettled = piece.Region.Freedom == 0;
        if (HasSettled)
        {
            return start;
        }

        if (!hasStudied)
        {
            // The first estimate of the noise was made across the gaps.
            hasStudied = true;
            terrain.Traits.NoteNoise(await NoiseEstimate.At(start, piece));
            await new Survey(piece).Study();
        }

        var local = new LocalSearch(piece);
        var found = start.Or(await local.Settle(start, toBeat));
        HasSettled = local.HasSettledAt(found.Value);
        return found;
    }

    /// <summary>Descends over a fine grid as over a smooth function, with the rounding to lots as its noise.</summary>
    public async Routine<Trial> CrossLots(Trial start)
    {
        start = start with { Point = domain.Snap(start.Point) ?? start.Point };
        var grid = terrain with { Region = domain.Piece(start.Point, acrossLots: true), Traits = new() };
        grid.Traits.NoteRelief(terrain.Traits.Relief);
        grid.Traits.NoteGaps();
        for (var round = 0; round < MostRounds && grid.Region.Freedom > 0; round++)
        {
            grid.Traits.NoteNoise(await NoiseEstimate.At(start, grid));
            var found = await new LocalSearch(grid).Settle(start, double.PositiveInfinity);
            if (!grid.Traits.IsGain(start.Value, found.Value))
            {
                return start.Or(found);
            }

            start = found;
        }

        return start;
    }
}
