namespace Rmpss.Client;

/// <summary>A run that has started, in this process or on a server. It takes one call at a time.</summary>
internal interface IRun : IDisposable
{
    /// <summary>The result, or the result as of the start of the current batch.</summary>
    Result Result { get; }

    /// <summary>How much of <see cref="Problem.MaxSeconds"/> was gone before this run was resumed.</summary>
    double SecondsUsed { get; }

    /// <summary>Whether there is any use in telling values before their chunk is done.</summary>
    bool WantsValuesEarly { get; }

    /// <summary>The next points to evaluate, or null when the run has ended.</summary>
    ValueTask<Chunk?> NextAsync(CancellationToken cancellationToken);

    /// <summary>Takes values for consecutive points of the latest chunk, from its point <paramref name="offset"/>.</summary>
    /// <remarks>The outputs are one per value, or null in a run that has none.</remarks>
    void Tell(int offset, ReadOnlySpan<double> values, IReadOnlyDictionary<string, double>[]? outputs);

    /// <summary>Whether to go on with the latest chunk. If not, <see cref="NextAsync"/> has what comes instead.</summary>
    ValueTask<bool> WantsMoreAsync(CancellationToken cancellationToken);

    /// <summary>Asks for the end, which <see cref="NextAsync"/> then waits for.</summary>
    void Stop(bool outOfTime);

    /// <summary>Leaves the run ready to be resumed, if that can be done soon. Never throws.</summary>
    ValueTask LeaveAsync();
}

/// <summary>Consecutive points of a batch, made on demand.</summary>
internal sealed record Chunk(long BatchId, int FirstIndex, int Count, int Width, Action<int, Span<double>> CopyTo)
{
    /// <summary>Whether this is a stored point, sent to see if the function has changed. It counts for nothing.</summary>
    public bool IsCheck => BatchId == 0;

    public double[] NewPoint(int index)
    {
        var point = new double[Width];
        CopyTo(index, point);
        return point;
    }
}
