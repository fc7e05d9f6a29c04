using Rmpss.Protocol;

namespace Rmpss.Server.Service.Storage;

/// <summary>A row of <c>rmpss_trials</c>. Times are on the database's clock.</summary>
/// <param name="Entry">Its id and its point, and its value once it has one.</param>
internal sealed record StoredTrial(Entry Entry)
{
    /// <summary>The <see cref="Place"/> of a trial that is under way, and of one that was released.</summary>
    public const long UnderWay = 0,
        Released = -1;

    public long Id => Entry.Chunk.Id;

    /// <summary>That of its study when it was last written.</summary>
    public long Epoch { get; init; }

    /// <summary>Which evaluation of its study it is, from 1, once it has been told or has failed for good.</summary>
    public long Place { get; init; }

    /// <summary>Whether its value came from a worker.</summary>
    public bool IsTold { get; init; }

    /// <summary>The id of the request that it last went to.</summary>
    public string Request { get; init; } = "";

    /// <summary>How often it has been handed out.</summary>
    public long Offers { get; init; }

    /// <summary>When that last was.</summary>
    public long Offered { get; init; }

    public long Expires { get; init; }

    public bool IsPending => Place == UnderWay;

    public bool IsEvaluated => Place > 0;

    /// <summary>Whether it has a value though it was released, so that it counts towards no budget.</summary>
    public bool IsSurplus => Place == Released && IsTold;

    public double[] X => [.. Wire.Unpack(Entry.Chunk.Points)];

    public Evaluation Row => new(X, Entry.Values[0]) { Outputs = OutputRows.Decode(Entry.Outputs) };

    public StoredTrial With(double value, IReadOnlyDictionary<string, double>? outputs = null) =>
        this with
        {
            Entry = new()
            {
                Chunk = Entry.Chunk,
                Strategy = Entry.Strategy,
                Values = { value },
                Outputs = OutputRows.Encode(outputs ?? Evaluation.NoOutputs),
            },
        };

    public V1.Trial At(long now) =>
        new()
        {
            Id = Id,
            Point = Entry.Chunk.Points,
            Age = Math.Max(0, now - Offered) / 1000.0,
        };
}
