using Rmpss.Models;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Designers;

/// <summary>
/// Bayesian optimisation with replication, the default search under noise. The designer chooses every point and the answer.
/// The last few evaluations repeat that answer, so that its value rests on neither the model nor the winner's curse.
/// </summary>
internal sealed class NoisySearch(RunContext run) : ISearch
{
    /// <summary>
    /// After n evaluations, each point is repeated n / (PerRepeat + MorePerDirection · directions) times. The sites, and
    /// with them the model's cost, then grow only slowly. Twice as many sites gained nothing.
    /// </summary>
    private const int PerRepeat = 50,
        MorePerDirection = 3;

    /// <summary>A batch has 1 + sites / SitesPerPoint points, up to MostPoints: a new one changes a large model little.</summary>
    private const int SitesPerPoint = 45,
        MostPoints = 24;

    /// <summary>Confirmations are asked for in batches of up to this size.</summary>
    private const int MostAtOnce = 100_000;

    /// <summary>The share of the evaluations that confirm the answer.</summary>
    private const double Confirming = 0.04;

    /// <summary>The search has settled once the expected improvement is under this share of the noise, some batches in a row.</summary>
    private const double LittleImprovement = 0.01;

    private const int CalmBatches = 5;

    /// <summary>Without a budget, it takes between these numbers of evaluations per direction.</summary>
    private const long Fewest = 20,
        Most = 500;

    private readonly BayesianDesigner designer = new(run);
    private readonly Oracle oracle = run.Oracle;
    private Confirmation? confirmation;
    private int calm;

    public Estimate? Estimate => confirmation?.Estimate ?? designer.Estimate;

    public IReadOnlyList<Evaluation> Front { get; private set; } = [];

    private bool IsSettled => calm >= CalmBatches && oracle.Spent >= Fewest * run.Directions;

    public IEnumerable<string> Caveats => new Doubts(designer).Warnings;

    /// <summary>How often the next point is to be evaluated.</summary>
    public static int RepeatsIn(RunContext run) =>
        (int)
            Math.Clamp(
                run.Table.Count / (PerRepeat + MorePerDirection * run.Directions),
                1,
                run.Problem.BatchSize ?? Capacity.BatchSize
            );

    public bool HasSettledAt(double value) => IsSettled;

    public void Conclude()
    {
        UpdateUnlessConfirming();
        if (run.Pareto is { } pareto && designer.Outputs is not null)
        {
            Front = pareto.FrontOf(designer.Frontier(pareto.Count).Found.Select(trial => run.RowOf(trial)));
        }
    }

    public async Routine<Ending> Run(double[] start)
    {
        run.Table.Added += row => confirmation?.Add(run.Sense.Signed(row.Value));
        var opening = designer.Opening(start);
        while (run.Budget.Total is not null || !IsSettled && oracle.Spent < Most * run.Directions)
        {
            var left = run.Budget.Left ?? long.MaxValue;
            var reserve = Reserve(run.Budget.Total ?? 0);

            // With nothing left, any question ends the run.
            await (
                left <= 0 ? oracle.Evaluate([start])
                : left <= reserve && oracle.Spent > 0 ? Confirm(left, start)
                : Explore(opening, Math.Max(1, left - reserve), start)
            );
            opening = [];
        }

        var isSettled = IsSettled;
        await Confirm(Reserve(oracle.Spent), start);
        return isSettled
            ? new(
                Status.Converged,
                $"Converged: the model expects no other point to be better by even {Text.Number(100 * LittleImprovement)}% of the noise. It can be wrong where it has few values; set max_evals to search longer."
            )
            : new(
                Status.MaxEvals,
                $"Used {Text.Count(oracle.Spent, "evaluation")}, the most under noise unless max_evals is set."
            );
    }

    /// <summary>An answer on a bound must be free to move with the last values, or they could put it outside.</summary>
    private long Reserve(long total) => designer.WeighsOutputs ? 0 : (long)Math.Round(Confirming * total);

    private void UpdateUnlessConfirming()
    {
        if (confirmation is null)
        {
            designer.Update();
        }
    }

    private async Routine<double[]> Explore(List<Candidate> chosen, long most, double[] start)
    {
        using var credit = oracle.As("model");
        confirmation = null;
        var size = run.Problem.BatchSize;
        var repeats = RepeatsIn(run);
        var count =
            size ?? (int)Math.Min(most, repeats * Math.Min(1 + designer.Data.Sites.Count / SitesPerPoint, MostPoints));
        await designer.CatchUp();
        var batch = new BatchAcquisition(designer, chosen.Select(own => own.X), run.Budget.LeftAfter(count), repeats);
        await batch.Fill(chosen, (count + repeats - 1) / repeats);
        calm =
            batch.ExpectedImprovement < LittleImprovement || run.Directions == 1 ? calm + 1
            : batch.ExpectedImprovement is null ? calm
            : 0;
        var points = chosen.Select(candidate => candidate.Inner).DefaultIfEmpty(start).ToList();
        return await oracle.Evaluate(Points.Of(count, k => points[k % points.Count]));
    }

    private async Routine<double[]> Confirm(long count, double[] start)
    {
        using var credit = oracle.As("confirmation");
        UpdateUnlessConfirming();
        if (designer.Leader is not { } leader || count == 0)
        {
            return count == 0 ? [] : await Explore([], count, start);
        }

        confirmation ??= new(
            designer.Estimate!,
            designer.Process!.NoiseAt(leader.X),
            designer.Process.BatchNoiseAt(leader.X),
            run.Problem.BatchSize ?? 1
        );
        var size = run.Problem.BatchSize ?? (int)Math.Min(count, MostAtOnce);
        return await oracle.Evaluate(Enumerable.Repeat(leader.Inner, size));
    }
}
