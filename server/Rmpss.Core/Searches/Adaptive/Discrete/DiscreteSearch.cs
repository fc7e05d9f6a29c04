using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Global;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Spaces;

namespace Rmpss.Searches.Adaptive.Discrete;

/// <summary>
/// The default search where there are holdings or lots to choose: an iterated local search (Lourenço, Martin and
/// Stützle, 2003). It walks downhill by exchanges, refining the weights as it goes, and then again from disturbed
/// points.
/// </summary>
/// <remarks>Departs by also going back, best first, to the most promising choices that it passed.</remarks>
/// <param name="domain">The space.</param>
/// <param name="terrain">Over the space without its gaps.</param>
/// <param name="budget">The evaluations that are to be used up, if any.</param>
internal sealed class DiscreteSearch(Domain domain, Terrain terrain, Budget budget) : ISearch
{
    /// <summary>Without a budget, a space of more points than this is not tried in full.</summary>
    private const int SmallSpace = 5000;

    /// <summary>Nor is a larger one than this with any budget, since the list is held in memory.</summary>
    private const int MostListed = 100_000;

    /// <summary>
    /// A space is tried in full once that costs no more than a survey and a few times what has been spent. Tuned.
    /// </summary>
    private const int ListedAtOnce = 30,
        ListedPerSpent = 4;

    /// <summary>The shares of the two turns that go back to passed choices, and of fresh walks. Tuned.</summary>
    private const double PassedShare = 2,
        RestartShare = 1.5;

    /// <summary>
    /// A fresh walk starts at least this share of the way to a random point, or it would round back to the best one.
    /// Tuned.
    /// </summary>
    private const double LeastJump = 0.3;

    private readonly Oracle oracle = terrain.Oracle;
    private readonly Refiner refiner = new(domain, terrain);
    private readonly Hunch hunch = new(domain.Region.Size);
    private readonly OpenList unrefined = new(domain),
        unexplored = new(domain);
    private double endedValue = double.PositiveInfinity,
        settledValue = double.PositiveInfinity;

    public bool HasSettledAt(double value) => value >= settledValue - terrain.Traits.Polish(value);

    public async Routine<Ending> Run(double[] start)
    {
        var everything = domain.ListPoints((int)Math.Min(budget.Total ?? SmallSpace, MostListed));
        var patience = new Patience(terrain, budget) { IsDiscrete = true };
        var (survey, hasClue) = (new Survey(terrain), false);
        while (!IsWorthListing() && !(hasClue = await survey.Glance(start)) && !patience.IsOverWithoutAClue()) { }

        terrain.Traits.NoteGaps();
        var scheduler = new Scheduler(
            terrain,
            new Turn("refinement", PassedShare, RefineNext),
            new Turn("best-first", PassedShare, ExploreNext),
            new Turn("multistart", RestartShare, Restart)
        );
        while (hasClue && !IsWorthListing() && !patience.IsOver(isSettled: true))
        {
            await (
                oracle.Best.Value >= endedValue - terrain.Traits.Tolerance(oracle.Best.Value)
                    ? scheduler.Turn((found, _) => oracle.Try(found.Point))
                    : Walk(oracle.Best)
            );
        }

        return everything is null
            ? patience.Ending(
                HasSettledAt(oracle.Best.Value)
                    ? "no direction from here helps, and no exchange of holdings or lots."
                    : null
            )
            : await new Enumeration(everything, oracle).Run(start);

        // Searching first finds the best point early, in case the run is cut short or has a target.
        bool IsWorthListing() => everything?.Count <= ListedAtOnce + ListedPerSpent * oracle.Spent;
    }

    /// <summary>Goes downhill until no exchange helps.</summary>
    private async Routine<Trial> Walk(Trial start)
    {
        using var credit = oracle.As("exchanges");
        var here = await refiner.Refine(await refiner.CrossLots(start), double.PositiveInfinity);
        while (await Explore(here, here.Value) is { } better)
        {
            here = await refiner.Refine(await Extend(here, better), double.PositiveInfinity);
        }

        endedValue = Math.Min(endedValue, here.Value);
        settledValue = refiner.HasSettled ? Math.Min(settledValue, here.Value) : settledValue;
        return here;
    }

    /// <summary>
    /// Repeats a move that helped, twice as far each time, so that a fine grid is not crossed lot by lot.
    /// </summary>
    private async Routine<Trial> Extend(Trial from, Trial to)
    {
        while (
            await oracle.Try(terrain.Region.Project(Vec.Between(from.Point, to.Point, 2))) is var further
            && further.Value < to.Value
        )
        {
            to = further;
        }

        return to;
    }

    /// <summary>
    /// Tries a point's neighbours, in batches, until one is below a value. Those seen join the frontier.
    /// </summary>
    private async Routine<Trial?> Explore(Trial here, double toBeat)
    {
        unexplored.Close(here.Point);
        foreach (var batch in hunch.Batches([.. terrain.Rng.Shuffled(domain.Neighbours(here.Point))]))
        {
            var points = batch
                .Select(move => domain.Snap(move.From(here.Point), hastily: true))
                .OfType<double[]>()
                .ToList();
            var trials = points.Zip(await oracle.Evaluate(points), (point, value) => new Trial(point, value)).ToList();
            trials.ForEach(unrefined.Add);
            hunch.Learn(here, trials);
            if (
                trials.Count > 0
                && trials.MinBy(trial => trial.Value) is var best
                && best.Value < toBeat - terrain.Traits.Rounding(toBeat)
            )
            {
                return best;
            }
        }

        return null;
    }

    /// <summary>A choice that looks worse at first may be better once its weights are refined.</summary>
    private async Routine<Trial?> RefineNext(Trial best)
    {
        var before = oracle.Spent;
        while (oracle.Spent == before && unrefined.Take() is { } next)
        {
            unexplored.Add(await refiner.Refine(next, best.Value));
        }

        return null;
    }

    private async Routine<Trial?> ExploreNext(Trial best)
    {
        if (unexplored.Take() is { } next)
        {
            await Explore(next, best.Value);
        }

        return null;
    }

    private async Routine<Trial?> Restart(Trial best)
    {
        var fresh = Vec.Between(
            best.Point,
            terrain.Sample(terrain.Rng.Pick([Moves.Even, Moves.Sparse])),
            terrain.Rng.Uniform(LeastJump, 1)
        );
        if (domain.Snap(fresh) is { } snapped && await oracle.Try(snapped) is { Failed: false } start)
        {
            await Walk(start);
        }

        return null;
    }

    private sealed record Turn(string Name, double Share, Func<Trial, Routine<Trial?>> Take) : IStrategy
    {
        public Routine<Trial?> Propose(Trial best) => Take(best);
    }
}
