namespace Rmpss.Client;

/// <summary>
/// The values of the latest chunk, written down as they arrive so that an exception loses none. Workers may
/// write at once. One sheet serves a whole run.
/// </summary>
internal sealed class Sheet(bool hasOutputs)
{
    private const byte Missing = 0,
        Untold = 1,
        Told = 2;

    private double[] values = [];
    private byte[] states = [];
    private IReadOnlyDictionary<string, double>[]? outputs;

    public Chunk Chunk { get; private set; } = new(0, 0, 0, 0, (_, _) => { });

    public bool IsFull => !States.Contains(Missing);

    public bool HasValues => States.ContainsAnyExcept(Missing);

    private Span<byte> States => states.AsSpan(0, Chunk.Count);

    public double? ValueAt(int index) => states[index] == Missing ? null : values[index];

    public IReadOnlyDictionary<string, double> OutputsAt(int index) => outputs?[index] ?? Evaluation.NoOutputs;

    public void Begin(Chunk chunk)
    {
        if (values.Length < chunk.Count)
        {
            (values, states) = (new double[chunk.Count], new byte[chunk.Count]);
            outputs = hasOutputs ? new IReadOnlyDictionary<string, double>[chunk.Count] : null;
        }

        Chunk = chunk;
        States.Clear();
    }

    public void Write(int index, double value)
    {
        values[index] = value;
        Volatile.Write(ref states[index], Untold);
    }

    public void Write(int index, double value, IReadOnlyDictionary<string, double> given)
    {
        outputs![index] = given;
        Write(index, value);
    }

    /// <summary>Tells what is new. Workers leave gaps, so each stretch of values goes by itself.</summary>
    public void TellTo(IRun run)
    {
        var end = 0;
        while (States[end..].IndexOf(Untold) is >= 0 and var gap)
        {
            var start = end + gap;
            for (end = start; end < Chunk.Count && Volatile.Read(ref states[end]) == Untold; end++)
            {
                states[end] = Told;
            }

            run.Tell(start, values.AsSpan(start..end), outputs?[start..end]);
        }
    }
}
