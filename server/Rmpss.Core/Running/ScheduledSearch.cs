using Rmpss.Designers;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Running;

/// <summary>
/// Runs the Bayesian designer for its share of the <see cref="Schedule"/>, and then a search that is better with many
/// evaluations, which starts from the best of them.
/// </summary>
internal sealed class ScheduledSearch(RunContext run, ISearch successor) : ISearch
{
    private readonly Oracle oracle = run.Oracle;

    private long ModelsLeft => Schedule.ModelEvaluations(run) - oracle.Spent;

    public IReadOnlyList<Evaluation> Front => successor.Front;

    public bool HasSettledAt(double value) => successor.HasSettledAt(value);

    public void Conclude() => successor.Conclude();

    public async Routine<Ending> Run(double[] start)
    {
        if (ModelsLeft > 0)
        {
            await FollowModel(start);
        }

        if (Unconfirmed() is { } mended)
        {
            using var credit = oracle.As("earlier");
            await oracle.Try(mended.Inner);
        }

        // The answer must be no worse than a start that the user gave.
        var isStartUntried = run.HasOwnStart && !run.IsKnown(start);
        return await successor.Run(oracle.Best.Failed || isStartUntried ? start : oracle.Best.Point);
    }

    private async Routine<bool> FollowModel(double[] start)
    {
        using var credit = oracle.As("model");
        var designer = new BayesianDesigner(run);
        var size = run.Problem.BatchSize ?? 1;
        var chosen = designer.Opening(start);

        // A batch that spends nothing has found no new point.
        for (var spent = -1L; spent < oracle.Spent && ModelsLeft > 0; chosen = [])
        {
            spent = oracle.Spent;
            await designer.CatchUp();
            var later = run.Budget.LeftAfter(size);
            chosen.InsertRange(0, later == 0 && chosen.Count < size && Unconfirmed() is { } mended ? [mended] : []);
            await new BatchAcquisition(designer, chosen.Select(candidate => candidate.X), later).Fill(chosen, size);
            await oracle.Evaluate(chosen.ConvertAll(candidate => candidate.Inner));
        }

        run.Table.DropFollowers();
        return true;
    }

    /// <summary>An earlier row that misses its total by rounding can be the answer only once it is measured without that.</summary>
    private Candidate? Unconfirmed()
    {
        var best = run
            .Table.Earlier.Where(row => row is { IsMended: true, Feasible: not null })
            .MinBy(row => run.Scorer.Of(row.Given));
        var score = best is null ? Score.Failed : run.Scorer.Of(best.Given);
        if (!(score.IsFeasible && score < run.Incumbent.Score))
        {
            return null;
        }

        var inner = run.Domain.Locate(best!.Feasible!);
        return run.IsKnown(inner) ? null : new(inner, best.Feasible!);
    }
}
