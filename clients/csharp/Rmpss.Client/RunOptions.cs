using Rmpss.Client;

namespace Rmpss;

/// <summary>Where and how a problem is run. None of this changes which points are tried.</summary>
public sealed record RunOptions
{
    /// <summary>
    /// The server, as <c>host:port</c> or <c>https://host:port</c>. The default is the environment's
    /// <c>RMPSS_SERVER</c>; without that, the search runs in this process, or on a private server if it has a
    /// <see cref="RunId"/>.
    /// </summary>
    public string? Server { get; init; }

    /// <summary>The server's bearer token. The default is the environment's <c>RMPSS_TOKEN</c>.</summary>
    public string? Token { get; init; }

    /// <summary>A PEM file of the certificate authorities to trust for an <c>https</c> server, in place of the system's.</summary>
    public string? CaFile { get; init; }

    /// <summary>Names the run in the server's journal. The same call with the same name resumes it.</summary>
    public string? RunId
    {
        get;
        init =>
            field = value is ""
                ? throw new ArgumentException("RunId must not be empty. Leave it null for no name.", nameof(RunId))
                : value;
    }

    /// <summary>
    /// How long to keep trying to reach a lost server: zero for not at all, or <see cref="Timeout.InfiniteTimeSpan"/>.
    /// The default is the environment's <c>RMPSS_RECONNECT_SECONDS</c>, or else a minute.
    /// </summary>
    public TimeSpan? ReconnectTimeout
    {
        get;
        init =>
            field =
                value < TimeSpan.Zero && value != Timeout.InfiniteTimeSpan
                    ? throw new ArgumentOutOfRangeException(
                        nameof(ReconnectTimeout),
                        value,
                        "ReconnectTimeout must not be negative."
                    )
                    : value;
    }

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

    internal Vocabulary Words { get; init; } = Vocabulary.Library;

    /// <summary>The settings, with the token hidden.</summary>
    public override string ToString() =>
        $"RunOptions {{ Server = {Server}, Token = {(Token is null ? "" : "***")}, CaFile = {CaFile}, RunId = {RunId}, ReconnectTimeout = {ReconnectTimeout}, Workers = {Workers} }}";
}
