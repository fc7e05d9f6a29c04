using System.Security.Cryptography;
using System.Text;
using Rmpss.Protocol;

namespace Rmpss.Server;

/// <summary>The bearer token, for the server and for the commands that call one.</summary>
internal static class Token
{
    public static string? FromEnvironment() =>
        Environment.GetEnvironmentVariable("RMPSS_TOKEN") switch
        {
            null or "" => null,
            var text when text.Trim() is { Length: > 0 } token && Transport.FitsInHeader(token) => token,
            _ => throw new UsageException("RMPSS_TOKEN must be printable ASCII, as a header is, and not blank."),
        };

    /// <summary>Tokens are compared by this, so that the time taken says nothing of them.</summary>
    public static string Digest(string token) => Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(token)));
}
