using Rmpss.Evaluations;
using Rmpss.Goals;
using Rmpss.Numerics;

namespace Rmpss.Searches;

/// <summary>Anything whose slopes can be measured.</summary>
internal interface IMeasurable
{
    Routine<double[]> Evaluate(Points points);
}

/// <summary>The function as a search sees it. Awaiting it suspends the search until the values are in.</summary>
internal class Oracle(EvaluationTable table, Incumbent incumbent) : IMeasurable
{
    private Routine<double[]>? waiting;

    public Points Question { get; private set; }

    /// <summary>Who is asking, for the trace.</summary>
    public string Strategy { get; private set; } = "search";

    /// <summary>The evaluations paid for so far. Known points are free.</summary>
    public long Spent => table.Count;

    public virtual Trial Best => incumbent.Trial;

    /// <summary>Puts questions down to a strategy until the result is disposed. The innermost name holds.</summary>
    public virtual Credit As(string strategy)
    {
        var credit = new Credit(this, Strategy);
        Strategy = strategy;
        return credit;
    }

    public virtual Routine<double[]> Evaluate(Points points)
    {
        Question = points;
        return waiting = new();
    }

    public Routine<double[]> Evaluate(IReadOnlyList<double[]> points) => Evaluate(Points.Of(points));

    public async Routine<Trial> Try(double[] point) => new(point, (await Evaluate([point]))[0]);

    /// <summary>The best of one or more points; the first one on a tie.</summary>
    public async Routine<Trial> BestOf(IReadOnlyList<double[]> points)
    {
        var values = await Evaluate(points);
        var best = Vec.ArgMin(values);
        return new(points[best], values[best]);
    }

    /// <summary>Runs the search on to its next question, or to its end.</summary>
    public void Answer(double[] ranks) => waiting!.Complete(ranks);

    public readonly struct Credit(Oracle oracle, string outer) : IDisposable
    {
        public void Dispose() => oracle.Strategy = outer;
    }
}
