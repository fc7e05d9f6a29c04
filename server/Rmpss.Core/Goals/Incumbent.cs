using System.Collections.Immutable;
using Rmpss.Evaluations;
using Rmpss.Spaces;

namespace Rmpss.Goals;

/// <summary>The best row of a run's table, and the history of those that held that place. The first wins a tie.</summary>
internal sealed class Incumbent(Ranking ranking, Domain domain)
{
    /// <summary>
    /// Each time the history has grown by this many numbers, half as many improvements keep their points.
    /// </summary>
    private const int NumbersPerThinning = 1 << 20;

    private double[]? inner = domain.Start;
    private long numbersKept;

    /// <summary>In the user's units. It is the start while no value is finite.</summary>
    public double[] X { get; private set; } = domain.Place(domain.Start);

    public double Value { get; private set; } = double.NaN;

    /// <summary>The best value of the run itself, with which the history ends.</summary>
    public double Record { get; private set; } = double.NaN;

    /// <summary>The best row as searches see it.</summary>
    public Trial Trial => new(inner ??= domain.Locate(X), ranking.RankOf(Value));

    public ImmutableList<Improvement> History { get; private set; } = [];

    private bool KeepsNext => History.Count % (1L << (int)(numbersKept / NumbersPerThinning)) == 0;

    /// <summary>Looks at a feasible row from before the run, which the history leaves out.</summary>
    public void Consider(double[] x, double value)
    {
        if (ranking.IsBetter(value, Value))
        {
            (X, inner, Value) = (x, null, value);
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
                (best, kept, Record) = (i, KeepsNext ? pointOf(i) : null, values[i]);
                numbersKept += kept?.Length ?? 0;
                History = History.Add(new(first + i, Record, kept));
            }
        }

        if (best >= 0 && ranking.IsBetter(Record, Value))
        {
            (X, inner, Value) = (kept ?? pointOf(best), innerOf?.Invoke(best), Record);
        }
    }
}
