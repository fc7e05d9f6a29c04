using Rmpss.Evaluations;
using Rmpss.Searches.Adaptive.Global;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Adaptive.Local;

namespace Rmpss.Searches.Adaptive;

/// <summary>
/// The default search on a continuous space: learn what kind of function this is, descend to a first
/// minimum, then look for better basins with whichever strategies pay. docs/methods.md describes it.
/// </summary>
internal sealed class AdaptiveSearch(Terrain terrain, Budget budget) : ISearch
{
    /// <summary>
    /// With fewer directions than this, a whole descent costs less than the survey, and so goes first.
    /// </summary>
    private const int FewDirections = 4;

    private readonly LocalSearch local = new(terrain);
    private readonly Oracle oracle = terrain.Oracle;

    public bool HasSettledAt(double value) => local.HasSettledAt(value) && terrain.Traits.Obstacle != Obstacle.Kink;

    public async Routine<Ending> Run(double[] start)
    {
        var (survey, patience) = (new Survey(terrain), new Patience(terrain, budget));
        while (!await survey.Glance(start))
        {
            if (patience.IsOverWithoutAClue())
            {
                return patience.Ending;
            }
        }

        if (terrain.Region.Freedom < FewDirections)
        {
            await SettleBest();
        }

        var (traits, filtering) = (await survey.Study(), new ImplicitFiltering(terrain));
        if (traits.IsRugged)
        {
            using var credit = oracle.As(filtering.Name);
            await filtering.Propose(oracle.Best);
        }

        await SettleBest();
        var scheduler = new Scheduler(
            terrain,
            new ResponseSurface(terrain),
            filtering,
            new Multistart(terrain),
            new BasinHopping(terrain),
            new CoordinateSearch(terrain),
            new EvolutionStrategy(terrain)
        );
        while (!patience.IsOver())
        {
            await scheduler.Turn(local.Settle);
            await SettleBest();
        }

        return patience.Ending;
    }

    private async Routine<Trial> SettleBest() =>
        local.HasSettledAt(oracle.Best.Value) ? oracle.Best : await local.Settle(oracle.Best, double.PositiveInfinity);
}
