using Rmpss.Numerics;

namespace Rmpss.Searches.Modelled;

/// <summary>
/// Lets a model choose the points while evaluations are scarce, and then hands over to a search that is better with
/// many, which starts from the best of them.
/// </summary>
internal sealed class ScarceSearch(SearchContext context, ISearch successor) : ISearch
{
    private static readonly double Few = Knob.Of("few", 250), FewPer = Knob.Of("fewper", 12), Per = Knob.Of("per", 30), OpeningPer = Knob.Of("hand", 2), Ample = Knob.Of("ample", 20);

    /// <summary>Beyond these, a model is too slow to be worth its gain over differences.</summary>
    private const int MostWeights = 200,
        MostEvaluations = 600;

    /// <summary>The successor's survey takes about this many evaluations before it gains anything.</summary>
    private const int Survey = 50;

    /// <summary>Differences are of no use when detail that the model cannot follow has more of the variance than this.</summary>
    private const double Rough = 1e-4;

    /// <summary>Batches are precious whatever the budget: this many follow the model.</summary>
    private const int FewBatches = 8;

    private readonly Oracle oracle = context.Oracle;
    private readonly int size = context.Domain.Region.Freedom + 1,
        batch = context.Problem.BatchSize ?? 1;

    public bool HasSettledAt(double value) => successor.HasSettledAt(value);

    public async Routine<Ending> Run(double[] start)
    {
        // A resumed run recalls its rows before the first answer.
        await oracle.Evaluate([]);
        if (IsModelsTurn(isRough: false))
        {
            await FollowModel(start);
        }

        if (Unconfirmed() is { } mended)
        {
            using var credit = oracle.As("earlier");
            await oracle.Try(mended.Inner);
        }

        return await successor.Run(oracle.Best.Failed || context.Problem.Start is not null && oracle.Spent == 0 ? start : oracle.Best.Point);
    }

    private bool IsModelsTurn(bool isRough)
    {
        var (total, spent) = (context.Budget.Total ?? long.MaxValue, oracle.Spent);
        var isScarce = total <= Math.Max(Few, Math.Min(FewPer * size, MostEvaluations));
        return context.Domain.Width <= MostWeights
            && (
                isScarce ? spent < Ample * size || isRough || total - spent < Survey || total <= FewBatches * batch
                : batch > 1 ? spent < Math.Min(Math.Max(Ample * size, FewBatches * batch), MostEvaluations) || total <= FewBatches * batch
                : spent < Math.Min(OpeningPer * size, Few) && (total <= Per * size || context.Table.Earlier.Count > size)
            );
    }

    private async Routine<bool> FollowModel(double[] start)
    {
        using var credit = oracle.As("model");
        var advisor = new Advisor(context);
        var chosen = advisor.Opening(start);
        for (var spent = -1L; spent < oracle.Spent && IsModelsTurn(advisor.Process?.Heights.Grain > Rough); chosen = [])
        {
            spent = oracle.Spent;
            var later = context.Budget.Left - batch;
            chosen.InsertRange(0, later <= 0 && Unconfirmed() is { } mended ? [mended] : []);
            await new Round(advisor, chosen.Select(candidate => candidate.X), later is null or > long.MaxValue / 2 ? null : Math.Max(0, later.Value)).Fill(chosen, batch, oracle);
            await oracle.Evaluate(chosen.ConvertAll(candidate => candidate.Inner));
        }

        advisor.Data.Close();
        return true;
    }

    /// <summary>An earlier row that misses its total by rounding can be the answer only once it is measured without that.</summary>
    private Candidate? Unconfirmed() =>
        context.Table.Earlier.Where(row => row is { IsMended: true, Feasible: not null } && context.Ranking.IsBetter(row.Given.Value, context.Incumbent.Value))
            .MinBy(row => context.Ranking.RankOf(row.Given.Value))?.Feasible is { } x
        && context.Domain.Locate(x) is var inner && !context.Table.Cache.TryGet(context.Domain.KeyOf(context.Domain.Place(inner)), out _)
            ? new(inner, x)
            : null;
}
