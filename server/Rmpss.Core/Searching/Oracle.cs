using System.Diagnostics;
using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Searching;

/// <summary>The signed objective as a search sees it. Awaiting it suspends the search until the values are in.</summary>
internal class Oracle(EvaluationTable table, Func<Trial> best)
{
    private Routine<double[]>? waiting;

    public Points Question { get; private set; }

    /// <summary>Who is asking, for the trace.</summary>
    public string Strategy { get; private set; } = "search";

    /// <summary>The evaluations paid for so far. Known points are free.</summary>
    public long Spent => table.Count;

    public virtual Trial Best => best();

    /// <summary>Puts questions down to a strategy until the result is disposed. The innermost name holds.</summary>
    public virtual Credit As(string strategy)
    {
        var credit = new Credit(this, Strategy);
        Strategy = strategy;
        return credit;
    }

    /// <summary>An empty question costs nothing. It lets the run be cancelled, and other runs have a turn.</summary>
    public virtual Routine<double[]> Evaluate(Points points)
    {
        Debug.Assert(waiting is null or { IsCompleted: true }, "A search asks one question at a time.");
        Question = points;
        waiting = new();
        return waiting;
    }

    public Routine<double[]> Evaluate(IEnumerable<double[]> points) => Evaluate(Points.Of([.. points]));

    public async Routine<Trial> Try(double[] point) => new(point, (await Evaluate([point]))[0]);

    /// <summary>The best of one or more points; the first one on a tie.</summary>
    public async Routine<Trial> BestOf(IReadOnlyList<double[]> points)
    {
        var values = await Evaluate(points);
        var lowest = Vec.ArgMin(values);
        return new(points[lowest], values[lowest]);
    }

    /// <summary>Runs the search on to its next question, or to its end.</summary>
    public void Answer(double[] values)
    {
        Debug.Assert(values.Length == Question.Count);
        Debug.Assert(values.All(value => value > double.NegativeInfinity), "A failure is +infinity, and never NaN.");
        waiting!.Complete(values);
    }

    public readonly struct Credit(Oracle oracle, string outer) : IDisposable
    {
        public void Dispose() => oracle.Strategy = outer;
    }
}
