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
    public static Plan Suggest(Campaign campaign, CancellationToken cancellationToken = default) =>
        Advise(campaign, cancellationToken).Plan;

    /// <summary>The plan, and its models for further questions.</summary>
    internal static (Plan Plan, Advice Advice) Advise(Campaign campaign, CancellationToken cancellationToken)
    {
        campaign.Check();
        var problem = OutputBounds.WithFormulas(campaign.Problem, campaign.Formulas);
        var candidates = new Lazy<List<double[]>>(() =>
            TableReader.Points(campaign.Candidates, campaign.Space, "candidates")
        );
        var run = new RunContext(problem, campaign.Direction, reached: Lazily(candidates));
        var pending = TableReader.Points(campaign.Pending, campaign.Space, "pending");
        var probes = TableReader.Points(campaign.Probes, campaign.Space, "probes");
        var names = run.OutputBounds?.Names ?? [];
        Require.AtMost(pending.Count, Capacity.BatchSize, $"pending points");
        Require.AtMost(probes.Count, Capacity.Probes, $"probes");
        var numbers = (double)campaign.Count * run.Domain.Width;
        Require.AtMost(numbers, Capacity.PlanNumbers, $"numbers in the suggestions (count times weights)");

        var shelf = campaign.Candidates is { } table
            ? candidates.Value.Select((x, row) => (table.NumberOf(row), x)).ToList()
            : null;
        var plate = new PlateDesigner(run, campaign.Same, shelf);
        var designer = plate.Designer;
        designer.Update(cancellationToken);
        var front = plate.Front();
        var points = plate.Suggest(campaign.Count, pending, campaign.Remaining - campaign.Count, cancellationToken);
        var best = designer.IsNoisy ? designer.Estimate : BestRow(run, isMended: shelf is null);
        var answer = best?.AsRow(run.Sense, problem.Objective);
        var advice = new Advice(designer, cancellationToken);

        // The outputs at more probes would not fit in a message.
        var hasRoom = probes.Count * names.Count <= Capacity.ProbedNumbers;
        var expected = points.ConvertAll(x => At(x, all: true));
        var probed = probes.ConvertAll(x => At(x, hasRoom));
        var atBest = best is null ? null : At(best.X, all: true);

        // A formula that decides nothing is not in the designer's estimate.
        var outputs =
            answer is not null && problem.Formulas is not null && answer.Outputs.Count < names.Count
                ? run.OutputBounds!.Named([answer.Value, .. atBest![1..].Select(own => own.Value)])
                : answer?.Outputs ?? Evaluation.NoOutputs;
        var earlier = run.Table.Earlier.OrderBy(row => row.Position).ToList();
        var doubts = new Doubts(designer);
        var plan = new Plan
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
                : designer.IsNoisy ? advice.ChanceAt(best.X)
                : Convert.ToDouble(run.Scorer.Missed(outputs) is []),
            Noise = !designer.IsNoisy ? 0 : advice.NoiseAt(best?.X),
            Front = front,
            Probed = probed.ConvertAll(own => own[0]),
            ProbedOutputs = hasRoom ? Named(probed, own => own.Value) : [],
            ProbedOutputErrors = hasRoom ? Named(probed, own => own.Error) : [],
            ProbedChances = hasRoom ? probes.ConvertAll(x => advice.ChanceAt(x)) : [],
            Measured = earlier.ConvertAll(row => row.Row.AsRead(run.OutputBounds?.Names)),
            HeldOut = earlier.ConvertAll(row => advice.HeldOut(row.Position, 0)),
            Outliers = [.. doubts.ByRow.Select(row => row.Key)],
            Importance = advice.ImportanceFor(0),
            Warnings =
            [
                .. run.Warnings,
                .. earlier is [] ? problem.Formulas?.Suspicions ?? [] : [],
                .. plate.Warnings,
                .. Shortfalls(run, campaign.Count, points.Count, outputs),
                .. doubts.Warnings,
            ],
        };
        return (plan, advice);

        Prediction[] At(double[] x, bool all) => [.. advice.At(x).Take(all ? int.MaxValue : 1)];

        List<IReadOnlyDictionary<string, double>> Named(List<Prediction[]> rows, Func<Prediction, double> part) =>
            run.OutputBounds is { } named ? [.. rows.Select(row => named.Named([.. row.Select(part)]))] : [];
    }

    /// <summary>A table is read only once its space has been checked.</summary>
    private static IEnumerable<double[]> Lazily(Lazy<List<double[]>> points)
    {
        foreach (var x in points.Value)
        {
            yield return x;
        }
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

    /// <summary>Nothing can be measured again here, so a row that misses its total by rounding counts as mended, unless it is a candidate.</summary>
    private static Estimate? BestRow(RunContext run, bool isMended) =>
        run.Table.Earlier.Where(row => row.Feasible is not null).MinBy(row => run.Scorer.Of(row.Given))
            is { Given: var given } best
        && double.IsFinite(given.Value)
            ? new(isMended ? best.Feasible! : given.X, run.Sense.Signed(given.Value), 0) { Outputs = given.Outputs }
            : null;
}
