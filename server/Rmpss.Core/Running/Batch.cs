using Rmpss.Numerics;
using Rmpss.Running;
using Rmpss.Trials;

namespace Rmpss;

/// <summary>Feasible points to evaluate, in any order or all at once. Reading is thread-safe.</summary>
public sealed class Batch
{
    private readonly double[] values;
    private readonly bool[] answered;
    private IReadOnlyDictionary<string, double>?[]? outputs;

    internal Batch(long id, int count, int width, Question question, string strategy)
    {
        Id = id;
        Count = count;
        Missing = count;
        Width = width;
        Question = question;
        Strategy = strategy;
        values = new double[count];
        answered = new bool[count];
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

    /// <summary>The points that have values, by index, so that their order of arrival cannot matter.</summary>
    internal NewRows Rows
    {
        get
        {
            var all = Enumerable.Range(0, Count);
            return new(Question.Lasting, [.. Missing == 0 ? all : all.Where(i => answered[i])], values, outputs);
        }
    }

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

    /// <summary>What the search is told, once no value is missing.</summary>
    internal double[] Answer(Sense sense) => Question.Answer(Array.ConvertAll(values, sense.Signed), outputs);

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
            outputs ??= new IReadOnlyDictionary<string, double>?[Count];
            outputs[firstIndex + k] = given[k].ToDictionary();
        }
    }
}
