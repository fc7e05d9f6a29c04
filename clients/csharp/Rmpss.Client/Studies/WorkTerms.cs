namespace Rmpss.Client.Studies;

/// <summary>How one call of <c>WorkAsync</c> goes about its trials.</summary>
internal sealed record WorkTerms
{
    /// <summary>The longest that a timer can wait, in seconds: 49 days.</summary>
    public const double LongestWait = 4e6;

    public WorkTerms(int workers, TimeSpan? timeout = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(workers, 1);
        if (timeout <= TimeSpan.Zero && timeout != System.Threading.Timeout.InfiniteTimeSpan)
        {
            throw new ArgumentOutOfRangeException(nameof(timeout), timeout, "timeout must be positive.");
        }

        Workers = workers;
        Timeout = timeout is { TotalSeconds: <= LongestWait } given ? given : System.Threading.Timeout.InfiniteTimeSpan;
    }

    public int Workers { get; }

    public TimeSpan Timeout { get; }

    /// <summary>No trial is asked for after this long, but for the first.</summary>
    public double MaxSeconds { get; init; } = double.PositiveInfinity;

    public double LeaseSeconds { get; init; } =
        Settings.SecondsIn("RMPSS_LEASE_SECONDS", usual: 60) is > 0 and var seconds
            ? seconds
            : throw new ArgumentException("RMPSS_LEASE_SECONDS must be above 0.");

    /// <summary>After a cancellation, what each step of winding up may take. Ending a program takes up to 3 s.</summary>
    public TimeSpan Grace { get; init; } = TimeSpan.FromSeconds(5);
}
