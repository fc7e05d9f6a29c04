using Rmpss.Numerics;

namespace Rmpss.Searches.Modelled;

internal sealed class ScarceSearch(SearchContext context, ISearch successor) : ISearch
{
    private static readonly double Per = Knob.Of("per", 30), Hand = Knob.Of("hand", 100);

    public bool HasSettledAt(double value) => successor.HasSettledAt(value);

    private bool IsWorthModelling =>
        context.Budget.Total <= Per * (context.Domain.Region.Freedom + 1) && context.Oracle.Spent < Hand * (context.Domain.Region.Freedom + 1);

    public async Routine<Ending> Run(double[] start)
    {
        var oracle = context.Oracle;
        if (IsWorthModelling)
        {
            using var credit = oracle.As("model");
            await oracle.Evaluate([]);
            var advisor = new Advisor(context);
            List<double[]> points = advisor.Data.Rows == 0 ? [start] : [];
            while (IsWorthModelling)
            {
                using var next = advisor.Propose(points.ConvertAll(context.Domain.Place)).GetEnumerator();
                while (points.Count < (context.Problem.BatchSize ?? 1) && next.MoveNext())
                {
                    points.Add(next.Current.Inner);
                    await oracle.Evaluate([]);
                }

                var before = oracle.Spent;
                await oracle.Evaluate([.. points]);
                points.Clear();
                if (oracle.Spent == before)
                {
                    break;
                }
            }

            advisor.Data.Close();
        }

        return await successor.Run(double.IsFinite(oracle.Best.Value) ? oracle.Best.Point : start);
    }
}
