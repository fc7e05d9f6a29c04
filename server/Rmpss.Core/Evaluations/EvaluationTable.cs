using System.Collections;

namespace Rmpss.Evaluations;

/// <summary>
/// The evaluations of a run in the user's units, by batch and then by index. Rows are only ever added, and those past
/// <see cref="Capacity.EvaluationsKept"/> are counted but not kept.
/// </summary>
internal sealed class EvaluationTable(int width, IReadOnlyList<EarlierRow>? earlier = null)
{
    private readonly int capacity = Capacity.EvaluationsKept(width);

    /// <summary>A point stays in its batch's form until it is read, so a compact one costs nothing per weight.</summary>
    private (PointWriter Source, int Index, double Value)[] rows = [];

    /// <summary>Beside the rows, so that a function with one value pays nothing for them.</summary>
    private IReadOnlyDictionary<string, double>[] outputs = [];

    /// <summary>Raised for every row, kept or not.</summary>
    public event Action<Evaluation>? Added;

    /// <summary>The rows from before the run, which <see cref="Count"/> leaves out.</summary>
    public IReadOnlyList<EarlierRow> Earlier => earlier ?? [];

    public long Count { get; private set; }

    public long Batches { get; set; }

    /// <summary>The rows so far. Later ones do not change it, so any thread may read it.</summary>
    public IReadOnlyList<Evaluation> Kept => new View(rows, outputs, (int)Math.Min(Count, capacity), width);

    /// <summary>The ranks of the points that were used last, which reach further back than the rows.</summary>
    public ValueCache Cache { get; } = new();

    public ReadingCache Readings { get; } = new();

    /// <summary>Lets go of the models of a search that is given up.</summary>
    public void DropFollowers() => Added = null;

    /// <param name="source">Must give the same point for as long as the table lives, if the row is kept.</param>
    /// <param name="index">Which of its points this is.</param>
    /// <param name="value">As the function gave it.</param>
    /// <param name="given">Its outputs, if it has them: for every row, or for none.</param>
    public void Add(PointWriter source, int index, double value, IReadOnlyDictionary<string, double>? given = null)
    {
        if (Count < capacity)
        {
            if (Count == rows.Length)
            {
                Array.Resize(ref rows, Math.Min(capacity, 4 * rows.Length + 64));
            }

            rows[Count] = (source, index, value);
            if (given is not null)
            {
                Array.Resize(ref outputs, rows.Length);
                outputs[Count] = given;
            }
        }

        Count++;
        if (Added is not null)
        {
            var point = new double[width];
            source(index, point);
            Added(new(point, value) { Outputs = given ?? Evaluation.NoOutputs });
        }
    }

    private sealed class View(
        (PointWriter Source, int Index, double Value)[] rows,
        IReadOnlyDictionary<string, double>[] outputs,
        int count,
        int width
    ) : IReadOnlyList<Evaluation>
    {
        public int Count => count;

        public Evaluation this[int index]
        {
            get
            {
                var (row, point) = (rows.AsSpan(0, count)[index], new double[width]);
                row.Source(row.Index, point);
                return new(point, row.Value) { Outputs = outputs.ElementAtOrDefault(index) ?? Evaluation.NoOutputs };
            }
        }

        public IEnumerator<Evaluation> GetEnumerator() =>
            Enumerable.Range(0, count).Select(i => this[i]).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
