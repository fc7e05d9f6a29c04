using Rmpss.Goals;
using Rmpss.Numerics;

namespace Rmpss.Searches.Modelled;

internal sealed class NoisySearch(SearchContext context) : ISearch
{
    private static readonly double RepA = Knob.Of("repa", 50), RepB = Knob.Of("repb", 3), Round = Knob.Of("round", 30);
    private readonly Advisor advisor = new(context);

    public Estimate? Estimate => advisor.Estimate;

    public void Conclude() => advisor.Learn();

    public bool HasSettledAt(double value) => false;

    public async Routine<Ending> Run(double[] start)
    {
        var (oracle, size) = (context.Oracle, context.Domain.Region.Freedom + 1);
        using var credit = oracle.As("model");
        await oracle.Evaluate([]);
        List<double[]> points = advisor.Data.Rows == 0 ? [start] : [];
        while (context.Budget.Total is not null || oracle.Spent < 200 * size)
        {
            var repeats = Math.Max(1, (int)(oracle.Spent / (RepA + RepB * size)));
            var wanted = context.Problem.BatchSize ?? repeats * (1 + (int)(advisor.Data.Sites.Count / Round));
            using var next = advisor.Propose(points.ConvertAll(context.Domain.Place), repeats).GetEnumerator();
            while (points.Count < wanted && next.MoveNext())
            {
                points.AddRange(Enumerable.Repeat(next.Current.Inner, repeats));
                await oracle.Evaluate([]);
            }

            await oracle.Evaluate([.. Enumerable.Range(0, wanted).Select(k => points.Count == 0 ? start : points[k % points.Count])]);
            points.Clear();
        }

        return new(Status.Converged, "Done.");
    }
}
