using Rmpss.Models;
using Rmpss.Searches;
using Rmpss.Searches.Modelled;
using Rmpss.Spaces;

namespace Rmpss;

/// <summary>Chooses points for a campaign that the user keeps in a table. It keeps no state.</summary>
public static class Planner
{
    /// <summary>A plan needs only one model, which can therefore hold more of a long table than a run's.</summary>
    private const int MostSites = 1500;

    /// <summary>The next points to evaluate. The same campaign gives the same plan.</summary>
    /// <exception cref="InvalidProblemException">The campaign is malformed, or its space is impossible.</exception>
    public static Plan Suggest(Campaign campaign, CancellationToken cancellationToken = default)
    {
        campaign.Check();
        var problem = new Problem(campaign.Space)
        {
            Earlier = campaign.Earlier,
            Noise = campaign.Noise,
            Seed = campaign.Seed,
            Objective = campaign.Objective,
            SubjectTo = campaign.SubjectTo,
        };
        var context = new SearchContext(problem, campaign.Goal);
        var (ranking, earlier) = (context.Ranking, context.Table.Earlier);
        var (pending, probes) = (
            TableReader.Points(campaign.Pending, campaign.Space, "pending"),
            TableReader.Points(campaign.Probes, campaign.Space, "probes")
        );
        Require.AtMost(pending.Count, Capacity.BatchSize, $"pending points");
        Require.AtMost(probes.Count, Capacity.Probes, $"probes");
        Require.AtMost(
            (double)campaign.Count * context.Domain.Width,
            Capacity.PlanNumbers,
            $"numbers in the suggestions (count times weights)"
        );

        var advisor = new Advisor(context, MostSites);
        advisor.Learn();
        var (estimate, forecast) = (advisor.Estimate, new Forecast(advisor.Process, ranking));
        if (campaign.Noise is null)
        {
            var best = earlier
                .Where(row => row.Feasible is not null && double.IsFinite(row.Given.Value))
                .MinBy(row => ranking.RankOf(row.Given.Value));
            estimate = best is null ? null : new(best.Feasible!, ranking.RankOf(best.Given.Value), 0);
        }

        var round = new Round(advisor, pending, campaign.Remaining - campaign.Count);
        var points = Each(
            Enumerable.Range(0, campaign.Count).Select(_ => round.Next()).TakeWhile(next => next is not null),
            next => next!.X
        );
        var shortfall =
            $"Only {points.Count} of the {campaign.Count} points could be suggested: no other was found that is not taken.";
        return new()
        {
            Points = points,
            Expected = Each(points, forecast.At),
            X = estimate?.X,
            Value = ranking.ValueOf(estimate?.Rank ?? double.NaN),
            ValueError = estimate?.Error ?? (campaign.Noise is null ? 0 : double.NaN),
            Probed = Each(probes, forecast.At),
            Measured = [.. earlier.Select(row => row.Given)],
            HeldOut = Each(earlier, row => forecast.Without(advisor.Data.At(row.Exact ?? row.Given.X)!)),
            Warnings = [.. context.Warnings, .. points.Count < campaign.Count ? (string[])[shortfall] : []],
        };

        List<TResult> Each<T, TResult>(IEnumerable<T> items, Func<T, TResult> of) =>
            [
                .. items.Select(item =>
                {
                    cancellationToken.ThrowIfCancellationRequested();
                    return of(item);
                }),
            ];
    }
}
