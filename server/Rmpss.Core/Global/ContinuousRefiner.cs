using Rmpss.Local;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// The continuous subproblem of a mixed-integer search: min f(x) subject to x_i = 0 outside the present holdings, by a
/// local descent.
/// </summary>
internal sealed class ContinuousRefiner(Domain domain, SearchContext context)
{
    /// <summary>A backstop. The noise of a grid falls with the slope, so each round can get closer than the last.</summary>
    private const int MostRounds = 10;

    private bool isAnalysed;

    /// <summary>Moves all that is continuous. A hopeless set of holdings is dropped after a few steps.</summary>
    public async Routine<LocalResult> Refine(Trial start, double toBeat = double.PositiveInfinity)
    {
        start = start with { Point = domain.Snap(start.Point) ?? start.Point };
        var piece = context with { Region = domain.Piece(start.Point, acrossLots: false) };
        if (piece.Region.Freedom == 0)
        {
            return new(start, IsProven: true);
        }

        if (!isAnalysed)
        {
            // The first estimate of the noise was made across the gaps.
            isAnalysed = true;
            context.Features.Noise = await NoiseEstimate.At(start, piece);
            await new LandscapeAnalysis(piece).ProfileLines();
        }

        var local = new LocalSearch(piece);
        var found = start.Or(await local.Settle(start, toBeat));
        return new(found, local.HasSettledAt(found.Value));
    }

    /// <summary>Descends over a fine grid as over a smooth function, with the rounding to lots as its noise.</summary>
    public async Routine<Trial> CrossLots(Trial start)
    {
        start = start with { Point = domain.Snap(start.Point) ?? start.Point };
        var features = new LandscapeFeatures { ValueRange = context.Features.ValueRange, HasBasins = true };
        var grid = context with { Region = domain.Piece(start.Point, acrossLots: true), Features = features };
        for (var round = 0; round < MostRounds && grid.Region.Freedom > 0; round++)
        {
            features.Noise = await NoiseEstimate.At(start, grid);
            var found = await new LocalSearch(grid).Settle(start, double.PositiveInfinity);
            if (!features.IsGain(start.Value, found.Value))
            {
                return start.Or(found);
            }

            start = found;
        }

        return start;
    }
}
