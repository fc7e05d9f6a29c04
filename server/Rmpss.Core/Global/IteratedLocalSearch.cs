using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Iterated local search (Lourenço, Martin and Stützle, 2003), the default where there are holdings or lots to choose:
/// x ← walk(perturb(x)). A walk goes downhill by exchanges, and refines the weights as it goes.
/// </summary>
/// <remarks>Departs by also going back, best first, to the most promising choices that it passed.</remarks>
internal sealed class IteratedLocalSearch(SearchContext context, Budget budget, Domain domain) : ISearch
{
    /// <summary>The shares of the two turns that go back to passed choices, and of fresh walks. Tuned.</summary>
    private const double PassedShare = 2,
        RestartShare = 1.5;

    /// <summary>A fresh walk goes at least this far to a random point, or it would round back. Tuned.</summary>
    private const double LeastJump = 0.3;

    private readonly Oracle oracle = context.Oracle;
    private readonly ContinuousRefiner refiner = new(domain, context);
    private readonly LinearMoveModel moves = new(domain.Region.Size);
    private readonly OpenList unrefined = new(domain);
    private readonly OpenList unexplored = new(domain);
    private double endedValue = double.PositiveInfinity,
        settledValue = double.PositiveInfinity;

    public bool HasSettledAt(double value) => value >= settledValue - context.Features.Polish(value);

    public async Routine<Ending> Run(double[] start)
    {
        var rule = new StoppingRule(context, budget) { IsDiscrete = true };
        if (!await new LandscapeAnalysis(context).MeasureScales(start, rule.IsMetOnFlatGround))
        {
            return rule.Ending(null);
        }

        context.Features.HasBasins = true;
        var scheduler = new StrideScheduler(
            context,
            new Turn("refinement", PassedShare, RefineNext),
            new Turn("best-first", PassedShare, ExploreNext),
            new Turn("multistart", RestartShare, Restart)
        );
        while (!rule.IsMet(isSettled: true))
        {
            var hasWalked = oracle.Best.Value >= endedValue - context.Features.Tolerance(oracle.Best.Value);
            await (hasWalked ? scheduler.Turn((found, _) => oracle.Try(found.Point)) : Walk(oracle.Best));
        }

        var isSettled = HasSettledAt(oracle.Best.Value);
        return rule.Ending(isSettled ? "no direction from here helps, and no exchange of holdings or lots." : null);
    }

    /// <summary>Goes downhill until no exchange helps.</summary>
    private async Routine<Trial> Walk(Trial start)
    {
        using var credit = oracle.As("exchanges");
        var (here, isProven) = await refiner.Refine(await refiner.CrossLots(start));
        while (await Explore(here, here.Value) is { } better)
        {
            (here, isProven) = await refiner.Refine(await Extend(here, better));
        }

        endedValue = Math.Min(endedValue, here.Value);
        settledValue = isProven ? Math.Min(settledValue, here.Value) : settledValue;
        return here;
    }

    /// <summary>Doubles a move for as long as that helps, so that a fine grid is not crossed lot by lot.</summary>
    private async Routine<Trial> Extend(Trial from, Trial to)
    {
        var further = await oracle.Try(context.Region.Project(Vec.Between(from.Point, to.Point, 2)));
        return further.Value < to.Value ? await Extend(from, further) : to;
    }

    /// <summary>Tries neighbours in batches until one is below a value. All that are seen stay open.</summary>
    private async Routine<Trial?> Explore(Trial here, double toBeat)
    {
        unexplored.Close(here.Point);
        foreach (var batch in moves.Batches([.. context.Rng.Shuffled(domain.Neighbours(here.Point))]))
        {
            var points = batch
                .Select(move => domain.Snap(move.From(here.Point), hastily: true))
                .OfType<double[]>()
                .ToList();
            var trials = points.Zip(await oracle.Evaluate(points), (point, value) => new Trial(point, value)).ToList();
            trials.ForEach(unrefined.Add);
            moves.Learn(here, trials);
            var best = trials.DefaultIfEmpty(here with { Value = toBeat }).MinBy(trial => trial.Value);
            if (best.Value < toBeat - context.Features.Rounding(toBeat))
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
            unexplored.Add((await refiner.Refine(next, best.Value)).Best);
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
        var other = context.Sample(context.Rng.Pick([Moves.Even, Moves.Sparse]));
        var fresh = Vec.Between(best.Point, other, context.Rng.Uniform(LeastJump, 1));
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
