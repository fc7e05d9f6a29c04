using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Rmpss.Server.Service;

/// <summary>What <c>rmpss serve</c> was told, checked. A class, since a record would print the token.</summary>
internal sealed class ServerSettings
{
    public required EndPoint Listen { get; init; }

    public required IPEndPoint? Http { get; init; }

    public required (X509Certificate2 Own, X509Certificate2Collection Chain)? Certificate { get; init; }

    public required string? Token { get; init; }

    public required string? TokensFile { get; init; }

    public bool NeedsToken => Token is not null || TokensFile is not null;

    public required bool AllowsAnonymous { get; init; }

    public required bool IsEmbedded { get; init; }

    public required int MaxRuns { get; init; }

    public required int MaxRunsPerName { get; init; }

    public required int MaxRunMegabytes { get; init; }

    public required double MaxTotalMegabytes { get; init; }

    /// <summary>Null for half of the total.</summary>
    public required double? MaxMegabytesPerName { get; init; }

    public required double MaxStoredGigabytes { get; init; }

    public required TimeSpan FirstMessageTimeout { get; init; }

    /// <summary>Null for a private server, which no proxy stands before.</summary>
    public required TimeSpan? KeepAlive { get; init; }

    public required double? KeepUnnamedDays { get; init; }

    public required double? KeepNamedDays { get; init; }
}
