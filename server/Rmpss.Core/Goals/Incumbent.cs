using System.Collections.Immutable;
using Rmpss.Evaluations;
using Rmpss.Spaces;

namespace Rmpss.Goals;

/// <summary>The best row of a run's table, and the history of those that held that place. The first wins a tie.</summary>
/// <remarks>Any row within the bounds on outputs beats any outside, and of those the nearest is best.</remarks>
internal sealed class Incumbent(Ranking ranking, Domain domain, Compliance? compliance = null)
{
    /// <summary>
    /// Each time the history has grown by this many numbers, half as many improvements keep their points.
    /// </summary>
    private const int NumbersPerThinning = 1 << 20;

    private Domain domain = domain;
    private double[]? inner = domain.Start;
    private double[]? readings;
    private long numbersKept;

    /// <summary>In the user's units. It is the start while no value is finite.</summary>
    public double[] X { get; private set; } = domain.Place(domain.Start);

    public double Value { get; private set; } = double.NaN;

    public IReadOnlyDictionary<string, double> Outputs { get; private set; } = Evaluation.NoOutputs;

    /// <summary>How far the best row is from the bounds on outputs; 0 within them, and infinite while there is no row.</summary>
    public double Excess =>
        compliance is null ? 0
        : readings is null ? double.PositiveInfinity
        : compliance.Excess(readings);

    /// <summary>The best value of the run itself, with which the history ends.</summary>
    public double Record { get; private set; } = double.NaN;

    /// <summary>The best row as searches see it.</summary>
    public Trial Trial => new(inner ??= domain.Locate(X), ranking.RankOf(Value));

    public ImmutableList<Improvement> History { get; private set; } = [];

    private bool KeepsNext => History.Count % (1L << (int)(numbersKept / NumbersPerThinning)) == 0;

    /// <summary>From now on, searches see the best row in another window on the space.</summary>
    public void Enter(Domain next) => (domain, inner) = (next, null);

    /// <summary>Looks at a feasible row from before the run, which the history leaves out.</summary>
    public void Consider(Evaluation row) => Weigh(row, null);

    /// <summary>Looks at a new row that has outputs.</summary>
    public void Consider(long number, Evaluation row, double[]? innerPoint)
    {
        if (Weigh(row, innerPoint) == 0 && ranking.IsBetter(row.Value, Record))
        {
            Improve(new(number, row.Value, KeepsNext ? row.X : null));
        }
    }

    /// <summary>Looks through new rows, in order.</summary>
    /// <param name="first">The number of the first, from 1.</param>
    /// <param name="values">Their values.</param>
    /// <param name="pointOf">Every point of a poll can be an improvement, so only those that are kept are built.</param>
    /// <param name="innerOf">A row's point as the search asked for it, if one did.</param>
    public void Consider(
        long first,
        ReadOnlySpan<double> values,
        Func<int, double[]> pointOf,
        Func<int, double[]>? innerOf = null
    )
    {
        var (best, kept) = (-1, (double[]?)null);
        for (var i = 0; i < values.Length; i++)
        {
            if (ranking.IsBetter(values[i], Record))
            {
                (best, kept) = (i, KeepsNext ? pointOf(i) : null);
                Improve(new(first + i, values[i], kept));
            }
        }

        if (best >= 0 && ranking.IsBetter(Record, Value))
        {
            (X, inner, Value) = (kept ?? pointOf(best), innerOf?.Invoke(best), Record);
        }
    }

    private void Improve(Improvement step)
    {
        numbersKept += step.X?.Length ?? 0;
        (Record, History) = (step.Value, History.Add(step));
    }

    /// <summary>Takes the row if it is the best, and returns its excess.</summary>
    private double Weigh(Evaluation row, double[]? innerPoint)
    {
        if (!double.IsFinite(row.Value))
        {
            return double.PositiveInfinity;
        }

        var own = compliance?.Demands.Read(row.Outputs);
        compliance?.Note(own!);
        var (excess, held) = (compliance?.Excess(own!) ?? 0, Excess);
        if (double.IsNaN(Value) || excess < held || excess == held && ranking.IsBetter(row.Value, Value))
        {
            (X, inner, Value, Outputs, readings) = (row.X, innerPoint, row.Value, row.Outputs, own);
        }

        return excess;
    }
}
