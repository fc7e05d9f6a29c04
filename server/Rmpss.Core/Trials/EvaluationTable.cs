using System.Collections;

namespace Rmpss.Trials;

/// <summary>Some of a batch's evaluations. Points, values and outputs are all by the batch's index.</summary>
/// <param name="Source">Must give the same points for as long as a table keeps them.</param>
/// <param name="Indices">Those that have a value, in rising order.</param>
/// <param name="Values">As the function gave them.</param>
/// <param name="Outputs">Null for a function of one number.</param>
internal readonly record struct NewRows(
    PointWriter Source,
    int[] Indices,
    double[] Values,
    IReadOnlyDictionary<string, double>?[]? Outputs
)
{
    public Evaluation At(int index, int width) =>
        new LazyRow(Source, index, Values[index], Outputs?[index]).Read(width);
}

/// <summary>A point stays in its batch's form until it is read, so a compact one costs nothing per weight.</summary>
internal readonly record struct LazyRow(
    PointWriter Source,
    int Index,
    double Value,
    IReadOnlyDictionary<string, double>? Outputs
)
{
    public Evaluation Read(int width)
    {
        var point = new double[width];
        Source(Index, point);
        return new(point, Value) { Outputs = Outputs ?? Evaluation.NoOutputs };
    }
}

/// <summary>
/// The evaluations of a run in the user's units, by batch and then by index. Rows are only ever added, and those past
/// <see cref="Capacity.EvaluationsKept"/> are counted but not kept.
/// </summary>
internal sealed class EvaluationTable(int width, IReadOnlyList<EarlierEvaluation>? earlier = null)
{
    private readonly int capacity = Capacity.EvaluationsKept(width);
    private LazyRow[] rows = [];

    /// <summary>Raised for every row, kept or not.</summary>
    public event Action<Evaluation>? Added;

    /// <summary>The rows from before the run, best first. <see cref="Count"/> leaves them out.</summary>
    public IReadOnlyList<EarlierEvaluation> Earlier => earlier ?? [];

    public long Count { get; private set; }

    public long Batches { get; set; }

    /// <summary>The rows so far. Later ones do not change it, so any thread may read it.</summary>
    public IReadOnlyList<Evaluation> Kept => new View(rows, (int)Math.Min(Count, capacity), width);

    /// <summary>The rows that may be the answer: earlier ones that lie in the space, and then the run's own.</summary>
    public IEnumerable<Evaluation> Eligible =>
        Earlier.Where(row => row.Exact is not null).Select(row => row.Given with { X = row.Exact! }).Concat(Kept);

    /// <summary>It reaches further back than the rows.</summary>
    public EvaluationCache Cache { get; } = new();

    /// <summary>Lets go of the models of a search that has ended, or is given up.</summary>
    public void DropFollowers() => Added = null;

    /// <inheritdoc cref="NewRows"/>
    public void Add(PointWriter source, int index, double value, IReadOnlyDictionary<string, double>? outputs)
    {
        var row = new LazyRow(source, index, value, outputs);
        if (Count < capacity)
        {
            if (Count == rows.Length)
            {
                Array.Resize(ref rows, Math.Min(capacity, 4 * rows.Length + 64));
            }

            rows[Count] = row;
        }

        Count++;
        Added?.Invoke(row.Read(width));
    }

    private sealed class View(LazyRow[] rows, int count, int width) : IReadOnlyList<Evaluation>
    {
        public int Count => count;

        public Evaluation this[int index] => rows.AsSpan(0, count)[index].Read(width);

        public IEnumerator<Evaluation> GetEnumerator() =>
            rows.Take(count).Select(row => row.Read(width)).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
