namespace Rmpss;

/// <summary>Where and how a problem is run. None of this changes which points are tried.</summary>
public sealed record RunOptions
{
    /// <summary>
    /// The server, as <c>host:port</c> or <c>https://host:port</c>. The default is the environment's
    /// <c>RMPSS_SERVER</c>; without that, the search runs in this process.
    /// </summary>
    public string? Server { get; init; }

    /// <summary>How many evaluations may be under way at once.</summary>
    public int Workers
    {
        get;
        init =>
            field =
                value >= 1
                    ? value
                    : throw new ArgumentOutOfRangeException(nameof(Workers), value, "Workers must be at least 1.");
    } = 1;

    /// <summary>Gets the result so far after each batch. Returning true stops the run.</summary>
    public Func<Result, bool>? Callback { get; init; }

    /// <summary>Is told the result so far after each batch.</summary>
    public IProgress<Result>? Progress { get; init; }
}
