using Rmpss.Local;
using Rmpss.Searching;

namespace Rmpss.Global;

/// <summary>The <see cref="LocalMethod"/> for one number: the default search's descent, once, after the least analysis.</summary>
internal sealed class SingleDescent : ISearch
{
    /// <summary>Coarse values can hide a kink, so a descent among them is repeated until one gains nothing, or so often.</summary>
    private const int MostRepeats = 6;

    private readonly SearchContext context;
    private readonly TransactionCosts costs;
    private readonly LocalSearch local;
    private readonly StoppingRule rule;

    public SingleDescent(RunContext run, LocalMethod method)
    {
        context = SearchContext.Of(run) with { Features = new() { ShareLeft = method.Tolerance } };
        costs = new(context, run.Origin);
        local = new(context, costs);
        rule = new(context, Budget.None);
    }

    public static Ending Converged =>
        new(Status.Converged, "Converged: no direction from here helps. Method 'local' looks for no other optimum.");

    public static Ending Stalled =>
        new(
            Status.Stalled,
            "Stalled: the descent jammed, as it can at a kink or where the function fails, and could not show that no direction helps. Method 'adaptive' may find a better point."
        );

    /// <summary>This search, or its counterpart within bounds on outputs.</summary>
    /// <exception cref="InvalidProblemException">The space is not continuous.</exception>
    public static ISearch For(RunContext run, LocalMethod method)
    {
        Require.That(
            !run.Domain.IsDiscrete,
            $"Method 'local' needs a continuous space, without a choice, steps or a rule on holdings. Use method 'adaptive'.",
            "method"
        );
        return run.HasBounds ? new SingleSqp(run, method) : new SingleDescent(run, method);
    }

    public bool HasSettledAt(double value) => local.HasSettledAt(value);

    public async Routine<Ending> Run(double[] start)
    {
        var oracle = context.Oracle;
        var analysis = new LandscapeAnalysis(context);
        if (await analysis.MeasureScalesNear(start) is { } here)
        {
            await local.Settle(here, double.PositiveInfinity);
        }
        else if (!await analysis.MeasureScales(start, rule.IsMetOnFlatGround))
        {
            return rule.Ending(null);
        }

        if (!local.HasEndedAt(oracle.Best.Value))
        {
            await local.Settle(oracle.Best, double.PositiveInfinity);
        }

        var features = context.Features;
        var isInDoubt = features.IsCoarse;
        for (var repeats = 0; isInDoubt && repeats < MostRepeats; repeats++)
        {
            var before = oracle.Best.Value;
            await local.Settle(oracle.Best, double.PositiveInfinity);
            isInDoubt = before - oracle.Best.Value > Math.Max(features.Polish(before), features.Enough(before));
        }

        return !isInDoubt && HasSettledAt(oracle.Best.Value) ? Converged : Stalled;
    }
}
