namespace Rmpss.Client;

/// <summary>A run that has started, in this process or on a server.</summary>
internal interface IRun : IDisposable
{
    /// <summary>The result, or the result up to the last complete batch.</summary>
    Result Result { get; }

    /// <summary>The next points to evaluate, or null when the run has ended.</summary>
    ValueTask<Chunk?> NextAsync();

    ValueTask TellAsync(Chunk chunk, int offset, ReadOnlyMemory<double> values);

    ValueTask StopAsync(bool outOfTime);
}

/// <summary>
/// Consecutive points of a batch. <c>Point</c> makes a new array each time, which the function may change.
/// </summary>
internal sealed record Chunk(long BatchId, int FirstIndex, int Count, Func<int, double[]> Point);
