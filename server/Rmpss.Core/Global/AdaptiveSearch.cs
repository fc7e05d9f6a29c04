using Rmpss.Local;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// The default search for one number on a continuous space, an algorithm portfolio: analyse the landscape, descend to a
/// first minimum, and then share restarts among strategies by a <see cref="StrideScheduler"/>. See docs/methods.md.
/// </summary>
internal sealed class AdaptiveSearch(SearchContext context, Budget budget, TransactionCosts costs) : ISearch
{
    /// <summary>With fewer directions than this, a whole descent costs less than the analysis, and so goes first.</summary>
    private const int FewDirections = 4;

    /// <summary>The look for fixed costs takes four evaluations, which is a hundredth of this.</summary>
    private const int FixedCostsAfter = 400;

    /// <summary>A budget under this may end within the next turn, so that look does not wait.</summary>
    private const int SmallBudget = 1000;

    private readonly StepwiseSelection selection = new(context, costs);
    private readonly Oracle oracle = context.Oracle;
    private readonly LocalSearch local = new(context, costs);

    /// <summary>This search, or its counterpart among holdings and lots.</summary>
    public static ISearch For(RunContext run)
    {
        var context = SearchContext.Of(run);
        return run.Domain.IsDiscrete
            ? new IteratedLocalSearch(context, run.Budget, run.Domain)
            : new AdaptiveSearch(context, run.Budget, new(context, run.Origin));
    }

    /// <summary>Under fixed costs every set of trades has a minimum, so the selection must have ended there too.</summary>
    public bool HasSettledAt(double value) =>
        local.HasSettledAt(value) && (costs.AreFixed is not true || selection.HasEndedAt(value));

    public async Routine<Ending> Run(double[] start)
    {
        var analysis = new LandscapeAnalysis(context);
        var rule = new StoppingRule(context, budget);
        if (!await analysis.MeasureScales(start, rule.IsMetOnFlatGround))
        {
            return rule.Ending(null);
        }

        if (context.Region.Freedom < FewDirections)
        {
            await SettleBest();
        }

        var filtering = new ImplicitFiltering(context);
        if ((await analysis.ProfileLines()).IsRugged)
        {
            using var credit = oracle.As(filtering.Name);
            await filtering.Propose(oracle.Best);
        }

        await SettleBest();
        if (rule.AwaitsBasins && costs.AreFixed is not true && HasSettledAt(oracle.Best.Value))
        {
            rule.HasCensus = await new BasinCensus(context, local).Take() && costs.AreFixed is not true;
            await SettleBest();
        }

        var scheduler = new StrideScheduler(
            context,
            selection,
            new ResponseSurface(context),
            filtering,
            new Multistart(context),
            new BasinHopping(context),
            new CoordinateSearch(context),
            new EvolutionStrategy(context)
        );
        while (await GoesOn(rule))
        {
            await scheduler.Turn(local.Settle);
            await SettleBest();
        }

        return rule.Ending(
            HasSettledAt(oracle.Best.Value)
                ? $"no direction from here helps. Of {local.Searches} local searches, {local.Agreeing} ended here or were heading here."
                : null
        );
    }

    /// <summary>The look for fixed costs waits until it costs little, or the run would end.</summary>
    private async Routine<bool> GoesOn(StoppingRule rule)
    {
        var isOver = rule.IsMet(HasSettledAt(oracle.Best.Value));
        var isDue = isOver || oracle.Spent >= FixedCostsAfter || budget.Total < SmallBudget;
        if (costs.AreFixed is null && isDue && await costs.LookForFixed())
        {
            rule.HasCensus = false;

            // A proof is dear, and wasted until the trades have been chosen.
            using (oracle.As(selection.Name))
            {
                await selection.Propose(oracle.Best);
            }

            if (!local.HasSettledAt(oracle.Best.Value))
            {
                await local.Settle(oracle.Best, double.PositiveInfinity);
            }

            return true;
        }

        return !isOver;
    }

    private async Routine<Trial> SettleBest() =>
        local.HasEndedAt(oracle.Best.Value) ? oracle.Best : await local.Settle(oracle.Best, double.PositiveInfinity);
}
