using Rmpss.Numerics;
using Rmpss.Running;
using Rmpss.Searches;

namespace Rmpss;

/// <summary>
/// Feasible points that have not been evaluated, in any order or all at once. Reading is thread-safe.
/// </summary>
public sealed class Batch
{
    private readonly double[] values;
    private readonly bool[] answered;
    private IReadOnlyDictionary<string, double>?[]? outputs;

    internal Batch(long id, int count, int width, Question question, string strategy)
    {
        (Id, Count, Width, Question, Strategy, Missing) = (id, count, width, question, strategy, count);
        (values, answered) = (new double[count], new bool[count]);
    }

    /// <summary>Numbers the batches of a run from 1.</summary>
    public long Id { get; }

    /// <summary>The number of points.</summary>
    public int Count { get; }

    /// <summary>The length of each point.</summary>
    public int Width { get; }

    /// <summary>The number of points that have no value yet.</summary>
    public int Missing { get; private set; }

    /// <summary>The part of the search that asked for these points. Names may change between releases.</summary>
    public string Strategy { get; }

    internal Question Question { get; }

    /// <summary>The same points, and perhaps more after them, if they have a compact form.</summary>
    internal CompactPoints? Compact => Question.Compact;

    /// <summary>A new array that holds a point.</summary>
    public double[] this[int index]
    {
        get
        {
            var point = new double[Width];
            CopyTo(index, point);
            return point;
        }
    }

    /// <summary>Writes a point to the start of <paramref name="destination"/>.</summary>
    public void CopyTo(int index, Span<double> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(index);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, Count);
        Question.WriteUnknown(index, destination[..Width]);
    }

    internal double? ValueAt(int index) => answered[index] ? values[index] : null;

    internal IReadOnlyDictionary<string, double> OutputsAt(int index) => outputs?[index] ?? Evaluation.NoOutputs;

    /// <summary>Adds the points that have values to the table, by index so that their order of arrival cannot matter.</summary>
    internal void Book(SearchContext context)
    {
        var (table, incumbent) = (context.Table, context.Incumbent);
        table.Batches += Missing < Count ? 1 : 0;
        if (context.Demands is not null)
        {
            foreach (var i in Enumerable.Range(0, Count).Where(i => answered[i]))
            {
                context.Book(new(this[i], values[i]) { Outputs = OutputsAt(i) }, Question.InnerOf(i));
            }

            return;
        }

        var indices = Missing == 0 ? null : Enumerable.Range(0, Count).Where(i => answered[i]).ToArray();
        var (told, source) = (indices is null ? values : Vec.Pick(values, indices), Question.Lasting);
        incumbent.Consider(table.Count + 1, told, k => this[IndexOf(k)], k => Question.InnerOf(IndexOf(k)));
        for (var k = 0; k < told.Length; k++)
        {
            table.Add(source, IndexOf(k), told[k]);
        }

        int IndexOf(int k) => indices?[k] ?? k;
    }

    /// <summary>Takes all of the values or, with an exception, none.</summary>
    internal void Accept(
        int firstIndex,
        ReadOnlySpan<double> part,
        IReadOnlyList<IReadOnlyDictionary<string, double>>? given
    )
    {
        if (part.IsEmpty || firstIndex < 0 || part.Length > Count - firstIndex)
        {
            throw new ArgumentException(
                $"Batch {Id} has {Text.Count(Count, "point")}, but got {Text.Count(part.Length, "value")} from index {firstIndex}."
            );
        }

        var flags = answered.AsSpan(firstIndex, part.Length);
        if (flags.IndexOf(true) is >= 0 and var repeat)
        {
            throw new ArgumentException($"Point {firstIndex + repeat} of batch {Id} already has a value.");
        }

        flags.Fill(true);
        part.CopyTo(values.AsSpan(firstIndex));
        Missing -= part.Length;
        for (var k = 0; k < given?.Count; k++)
        {
            // A copy, since a function may fill the same dictionary for every point.
            (outputs ??= new IReadOnlyDictionary<string, double>?[Count])[firstIndex + k] = given[k].ToDictionary();
        }
    }
}
