namespace Rmpss.Searches.Modelled;

/// <summary>
/// Lets a model choose the points while evaluations are scarce, and then hands over to a search that is better with
/// many, which starts from the best of them.
/// </summary>
internal sealed class ScarceSearch(SearchContext context, ISearch successor) : ISearch
{
    private readonly Oracle oracle = context.Oracle;
    private readonly HandOver handOver = new(context);

    public bool HasSettledAt(double value) => successor.HasSettledAt(value);

    public async Routine<Ending> Run(double[] start)
    {
        // A resumed run recalls its rows before the first answer.
        await oracle.Evaluate([]);
        if (handOver.IsModelsTurn())
        {
            await FollowModel(start);
        }

        if (Unconfirmed() is { } mended)
        {
            using var credit = oracle.As("earlier");
            await oracle.Try(mended.Inner);
        }

        var isStartUntried = context.Problem.Start is not null && oracle.Spent == 0;
        return await successor.Run(oracle.Best.Failed || isStartUntried ? start : oracle.Best.Point);
    }

    private async Routine<bool> FollowModel(double[] start)
    {
        using var credit = oracle.As("model");
        var (advisor, batch) = (new Advisor(context), context.Problem.BatchSize ?? 1);
        var chosen = advisor.Opening(start);

        // A round that spends nothing has found no new point.
        for (
            var spent = -1L;
            spent < oracle.Spent && handOver.IsModelsTurn(advisor.Process?.Heights.Grain.Near);
            chosen = []
        )
        {
            spent = oracle.Spent;
            var later = context.Budget.LeftAfter(batch);
            chosen.InsertRange(0, later == 0 && chosen.Count < batch && Unconfirmed() is { } mended ? [mended] : []);
            await new Round(advisor, chosen.Select(candidate => candidate.X), later).Fill(chosen, batch, oracle);
            await oracle.Evaluate(chosen.ConvertAll(candidate => candidate.Inner));
        }

        advisor.Close();
        return true;
    }

    /// <summary>An earlier row that misses its total by rounding can be the answer only once it is measured without that.</summary>
    private Candidate? Unconfirmed()
    {
        var (domain, ranking) = (context.Domain, context.Ranking);
        var best = context
            .Table.Earlier.Where(row => row is { IsMended: true, Feasible: not null })
            .Where(row => context.Demands?.Admits(row.Given.Outputs) != false)
            .Where(row => context.Incumbent.Excess > 0 || ranking.IsBetter(row.Given.Value, context.Incumbent.Value))
            .MinBy(row => ranking.RankOf(row.Given.Value));
        if (best?.Feasible is not { } x)
        {
            return null;
        }

        var inner = domain.Locate(x);
        return context.Table.Cache.TryGet(domain.KeyOf(domain.Place(inner)), out _) ? null : new(inner, x);
    }
}
