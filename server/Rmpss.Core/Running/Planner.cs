using Rmpss.Designers;
using Rmpss.Models;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss;

/// <summary>Chooses points for a campaign that the user keeps in a table. It keeps no state.</summary>
public static class Planner
{
    /// <summary>The most rows that a plan's models factorise.</summary>
    internal static int MostSites => ModelCapacity.Plan.Sites;

    /// <summary>The next points to evaluate. The same campaign gives the same plan.</summary>
    /// <exception cref="InvalidProblemException">The campaign is malformed, or its space is impossible.</exception>
    public static Plan Suggest(Campaign campaign, CancellationToken cancellationToken = default)
    {
        campaign.Check();
        var run = new RunContext(campaign.Problem, campaign.Goal);
        var pending = TableReader.Points(campaign.Pending, campaign.Space, "pending");
        var probes = TableReader.Points(campaign.Probes, campaign.Space, "probes");
        var names = run.OutputBounds?.Names ?? [];
        Require.AtMost(pending.Count, Capacity.BatchSize, $"pending points");
        Require.AtMost(probes.Count, Capacity.Probes, $"probes");
        var numbers = (double)campaign.Count * run.Domain.Width;
        Require.AtMost(numbers, Capacity.PlanNumbers, $"numbers in the suggestions (count times weights)");

        var designer = new BayesianDesigner(run, ModelCapacity.Plan);
        designer.Update(cancellationToken);
        var batch = new BatchAcquisition(designer, pending, campaign.Remaining - campaign.Count);
        var chosen = Enumerable.Range(0, campaign.Count).Select(_ => batch.Next()).TakeWhile(next => next is not null);
        var points = Each(chosen, next => next!.X);
        var best = designer.IsNoisy ? designer.Estimate : BestRow(run);
        var answer = best?.AsRow(run.Sense, campaign.Objective);
        var outputs = answer?.Outputs ?? Evaluation.NoOutputs;

        // The outputs at more probes would not fit in a message.
        var hasRoom = probes.Count * names.Count <= Capacity.ProbedNumbers;
        var (expected, probed) = (Each(points, x => At(x, all: true)), Each(probes, x => At(x, hasRoom)));
        var atBest = best is null ? null : At(best.X, all: true);
        var earlier = run.Table.Earlier.OrderBy(row => row.Position).ToList();
        var doubts = new Doubts(designer);
        return new()
        {
            Points = points,
            Expected = expected.ConvertAll(own => own[0]),
            ExpectedOutputs = Named(expected, own => own.Value),
            X = best?.X,
            Value = answer?.Value ?? double.NaN,
            ValueError = best?.Error ?? (designer.IsNoisy ? double.NaN : 0),
            Outputs = outputs,
            OutputErrors = atBest is null
                ? outputs
                : Named([atBest], own => designer.IsNoisy ? own.Error : 0).FirstOrDefault(outputs),
            Chance =
                best is null ? double.NaN
                : designer.IsNoisy ? ChanceAt(best.X)
                : Convert.ToDouble(run.Scorer.Missed(outputs) is []),
            Noise = !designer.IsNoisy
                ? 0
                : campaign.Noise!.Deviation ?? (best is null ? null : designer.Process?.NoiseAt(best.X)) ?? double.NaN,
            Probed = probed.ConvertAll(own => own[0]),
            ProbedOutputs = hasRoom ? Named(probed, own => own.Value) : [],
            ProbedOutputErrors = hasRoom ? Named(probed, own => own.Error) : [],
            ProbedChances = hasRoom ? Each(probes, ChanceAt) : [],
            Measured = earlier.ConvertAll(row => row.Row.AsRead(run.OutputBounds?.Names)),
            HeldOut = Each(
                earlier,
                row =>
                    run.Sense.Unsigned(
                        designer.Process?.Validation.Without(designer.Data.SiteOf(row.Position)) ?? double.NaN
                    )
            ),
            Outliers = doubts.Outliers,
            Importance = Importance.Of(designer.Process, campaign.Space, run.Domain, cancellationToken),
            Warnings =
            [
                .. run.Warnings,
                .. Shortfalls(run, campaign.Count, points.Count, outputs),
                .. doubts.OfRows,
                .. doubts.OfAnswer,
            ],
        };

        Prediction[] At(double[] x, bool all) =>
            [
                .. Enumerable
                    .Range(0, all ? designer.Models.Data.Count : 1)
                    .Select(k =>
                        designer.Outputs is { } known && (designer.WeighsOutputs || designer.Process is not null)
                            ? known.Models[k].At(x)
                            : new(double.NaN, double.NaN)
                    ),
            ];

        double ChanceAt(double[] x) => designer.Outputs?.ChanceAt(x) ?? (run.HasBounds ? double.NaN : 1);

        List<IReadOnlyDictionary<string, double>> Named(List<Prediction[]> rows, Func<Prediction, double> part) =>
            run.OutputBounds is { } named ? [.. rows.Select(row => named.Named([.. row.Select(part)]))] : [];

        List<TResult> Each<T, TResult>(IEnumerable<T> items, Func<T, TResult> of) =>
            [
                .. items.Select(item =>
                {
                    cancellationToken.ThrowIfCancellationRequested();
                    return of(item);
                }),
            ];
    }

    private static IEnumerable<string> Shortfalls(
        RunContext run,
        int wanted,
        int found,
        IReadOnlyDictionary<string, double> outputs
    )
    {
        if (found < wanted)
        {
            yield return $"Only {found} of the {wanted} points could be suggested: no other was found that is not taken.";
        }

        if (run.Scorer.Missed(outputs) is not [])
        {
            yield return $"No point is known yet that meets subject_to. At the nearest, {run.Scorer.Misses(outputs)}.";
        }
    }

    /// <summary>Nothing can be measured again here, so a row that misses its total by rounding counts as mended.</summary>
    private static Estimate? BestRow(RunContext run) =>
        run.Table.Earlier.Where(row => row.Feasible is not null).MinBy(row => run.Scorer.Of(row.Given))
            is { Given: var given } best
        && double.IsFinite(given.Value)
            ? new(best.Feasible!, run.Sense.Signed(given.Value), 0) { Outputs = given.Outputs }
            : null;
}
