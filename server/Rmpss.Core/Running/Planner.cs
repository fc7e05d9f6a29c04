using Rmpss.Goals;
using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Searches;
using Rmpss.Searches.Modelled;
using Rmpss.Spaces;

namespace Rmpss;

/// <summary>Chooses points for a campaign that the user keeps in a table. It keeps no state.</summary>
public static class Planner
{
    /// <summary>A plan needs only one model, which can therefore hold more of a long table than a run's.</summary>
    internal const int MostSites = 1500;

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
        estimate = campaign.Noise is null ? BestRow(context) : estimate;
        var outputs =
            estimate is null ? Evaluation.NoOutputs
            : estimate.Outputs.Count > 0 ? estimate.Outputs
            : OutputsAt(estimate.X);
        var round = new Round(advisor, pending, campaign.Remaining - campaign.Count);
        var points = Each(
            Enumerable.Range(0, campaign.Count).Select(_ => round.Next()).TakeWhile(next => next is not null),
            next => next!.X
        );
        List<string> warnings = [.. context.Warnings];
        if (points.Count < campaign.Count)
        {
            warnings.Add(
                $"Only {points.Count} of the {campaign.Count} points could be suggested: no other was found that is not taken."
            );
        }

        if (context.Demands?.Read(outputs) is { } readings && context.Compliance!.Excess(readings) > 0)
        {
            warnings.Add(
                $"No point is known yet that meets subject_to. At the nearest, {context.Compliance.Misses(readings)}."
            );
        }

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
            Outputs = outputs,
            ExpectedOutputs = context.Demands is null ? [] : Each(points, OutputsAt),
            Warnings = warnings,
        };

        IReadOnlyDictionary<string, double> OutputsAt(double[] x) =>
            context.Demands?.Named(
                advisor.Outlook?.At(x)
                    ?? Vec.Of(context.Demands.Names.Count, k => k == 0 ? forecast.At(x).Value : double.NaN)
            )
            ?? Evaluation.NoOutputs;

        List<TResult> Each<T, TResult>(IEnumerable<T> items, Func<T, TResult> of) =>
            [
                .. items.Select(item =>
                {
                    cancellationToken.ThrowIfCancellationRequested();
                    return of(item);
                }),
            ];
    }

    /// <summary>Nothing can be measured again here, so a row that misses its total by rounding counts as mended.</summary>
    private static Estimate? BestRow(SearchContext context)
    {
        var best = new Incumbent(context.Ranking, context.Domain, context.Compliance);
        foreach (var row in context.Table.Earlier.Where(row => row.Feasible is not null))
        {
            best.Consider(row.Given with { X = row.Feasible! });
        }

        return double.IsNaN(best.Value)
            ? null
            : new(best.X, context.Ranking.RankOf(best.Value), 0) { Outputs = best.Outputs };
    }
}
