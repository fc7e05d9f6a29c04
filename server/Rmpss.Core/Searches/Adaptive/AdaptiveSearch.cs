using Rmpss.Evaluations;
using Rmpss.Searches.Adaptive.Global;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Adaptive.Local;

namespace Rmpss.Searches.Adaptive;

/// <summary>
/// The default search on a continuous space: learn what kind of function this is, descend to a first
/// minimum, then look for better basins with whichever strategies pay. docs/methods.md describes it.
/// </summary>
internal sealed class AdaptiveSearch : ISearch
{
    /// <summary>
    /// With fewer directions than this, a whole descent costs less than the survey, and so goes first.
    /// </summary>
    private const int FewDirections = 4;

    /// <summary>The look for jumps takes four evaluations, which is a hundredth of this.</summary>
    private const int JumpsAfter = 400;

    private readonly Terrain terrain;
    private readonly Budget budget;
    private readonly Oracle oracle;
    private readonly Anchor anchor;
    private readonly LocalSearch local;

    /// <param name="terrain">The function and its region.</param>
    /// <param name="budget">The evaluations that are to be used up, if any.</param>
    /// <param name="origin">The user's own start, wherever this search begins.</param>
    public AdaptiveSearch(Terrain terrain, Budget budget, double[] origin)
    {
        (this.terrain, this.budget, oracle, anchor) = (terrain, budget, terrain.Oracle, new(terrain, origin));
        local = new(terrain, anchor);
    }

    public bool HasSettledAt(double value) => local.HasSettledAt(value);

    public async Routine<Ending> Run(double[] start)
    {
        var (survey, patience) = (new Survey(terrain), new Patience(terrain, budget));
        while (!await survey.Glance(start))
        {
            if (patience.IsOverWithoutAClue())
            {
                return patience.Ending(null);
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
            new Trading(terrain, anchor),
            new ResponseSurface(terrain),
            filtering,
            new Multistart(terrain),
            new BasinHopping(terrain),
            new CoordinateSearch(terrain),
            new EvolutionStrategy(terrain)
        );
        while (await GoesOn(patience))
        {
            await scheduler.Turn(local.Settle);
            await SettleBest();
        }

        return patience.Ending(
            HasSettledAt(oracle.Best.Value)
                ? $"no direction from here helps. Of {local.Searches} local searches, {local.Agreeing} ended here or were heading here."
                : null
        );
    }

    /// <summary>The look for fees at the start waits until it costs little, or the run would end.</summary>
    private async Routine<bool> GoesOn(Patience patience)
    {
        var isOver = patience.IsOver(HasSettledAt(oracle.Best.Value));
        var isDue = isOver || oracle.Spent >= JumpsAfter;
        if (anchor.HasJumps is null && isDue && await anchor.LookForJumps())
        {
            await local.Settle(oracle.Best, double.PositiveInfinity);
            return true;
        }

        return !isOver;
    }

    private async Routine<Trial> SettleBest() =>
        local.HasEndedAt(oracle.Best.Value) ? oracle.Best : await local.Settle(oracle.Best, double.PositiveInfinity);
}
