using Rmpss.Designers;
using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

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
        var run = new RunContext(problem, campaign.Goal);
        var pending = TableReader.Points(campaign.Pending, campaign.Space, "pending");
        var probes = TableReader.Points(campaign.Probes, campaign.Space, "probes");
        Require.AtMost(pending.Count, Capacity.BatchSize, $"pending points");
        Require.AtMost(probes.Count, Capacity.Probes, $"probes");
        var numbers = (double)campaign.Count * run.Domain.Width;
        Require.AtMost(numbers, Capacity.PlanNumbers, $"numbers in the suggestions (count times weights)");

        var designer = new BayesianDesigner(run, MostSites);
        var batch = new BatchAcquisition(designer, pending, campaign.Remaining - campaign.Count);
        var predictor = new Predictor(designer.Process, run.Sense);
        var best = campaign.Noise is null ? BestRow(run) : designer.Estimate;
        var outputs =
            best is null ? Evaluation.NoOutputs
            : best.Outputs.Count > 0 ? best.Outputs
            : OutputsAt(best.X);
        var chosen = Enumerable.Range(0, campaign.Count).Select(_ => batch.Next()).TakeWhile(next => next is not null);
        var points = Each(chosen, next => next!.X);
        List<string> warnings = [.. run.Warnings];
        if (points.Count < campaign.Count)
        {
            warnings.Add(
                $"Only {points.Count} of the {campaign.Count} points could be suggested: no other was found that is not taken."
            );
        }

        if (run.Scorer.Missed(outputs) is not [])
        {
            warnings.Add($"No point is known yet that meets subject_to. At the nearest, {run.Scorer.Misses(outputs)}.");
        }

        var earlier = run.Table.Earlier.OrderBy(row => row.Position).ToList();
        return new()
        {
            Points = points,
            Expected = Each(points, predictor.At),
            X = best?.X,
            Value = run.Sense.Unsigned(best?.Objective ?? double.NaN),
            ValueError = best?.Error ?? (campaign.Noise is null ? 0 : double.NaN),
            Probed = Each(probes, predictor.At),
            Measured = [.. earlier.Select(row => row.Given)],
            HeldOut = Each(earlier, row => predictor.Without(designer.Data.At(row.Exact ?? row.Given.X)!)),
            Outputs = outputs,
            ExpectedOutputs = run.OutputBounds is null ? [] : Each(points, OutputsAt),
            Warnings = warnings,
        };

        IReadOnlyDictionary<string, double> OutputsAt(double[] x) =>
            run.OutputBounds is { } named
                ? named.Named(
                    designer.Outputs?.At(x)
                        ?? Vec.Of(named.Names.Count, k => k == 0 ? predictor.At(x).Value : double.NaN)
                )
                : Evaluation.NoOutputs;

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
    private static Estimate? BestRow(RunContext run) =>
        run.Table.Earlier.Where(row => row.Feasible is not null).MinBy(row => run.Scorer.Of(row.Given))
            is { Given: var given } best
        && double.IsFinite(given.Value)
            ? new(best.Feasible!, run.Sense.Signed(given.Value), 0) { Outputs = given.Outputs }
            : null;
}
