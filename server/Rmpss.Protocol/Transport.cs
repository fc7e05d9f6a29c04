using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Rmpss.Protocol;

/// <summary>How the C# client and the <c>rmpss</c> commands reach a server.</summary>
internal static class Transport
{
    public static readonly TimeSpan TimeToConnect = TimeSpan.FromSeconds(4);

    /// <exception cref="ArgumentException">The text is no address.</exception>
    public static Uri Parse(string server) =>
        Uri.TryCreate(server.Contains("://") ? server : $"http://{server}", UriKind.Absolute, out var address)
        && address.Scheme is "http" or "https"
            ? address
            : throw new ArgumentException($"The server must be 'host:port' or 'https://host:port', not '{server}'.");

    /// <summary>Trust in the authorities of a PEM file alone; null, which is the system's, for no file.</summary>
    /// <param name="file">The file, if one was given.</param>
    /// <param name="option">What the user calls it.</param>
    /// <param name="address">The server that it is for.</param>
    /// <exception cref="ArgumentException">The file is unusable, or the server has no TLS.</exception>
    public static X509ChainPolicy? TrustIn(string? file, string option, Uri? address)
    {
        if (file is null)
        {
            return null;
        }

        if (address?.Scheme != Uri.UriSchemeHttps)
        {
            throw new ArgumentException($"{option} needs a server of the form 'https://host:port'.");
        }

        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
        };
        try
        {
            policy.CustomTrustStore.ImportFromPemFile(file);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new ArgumentException($"Cannot read {option} '{file}': {error.Message}", error);
        }

        return policy.CustomTrustStore.Count > 0
            ? policy
            : throw new ArgumentException($"{option} '{file}' holds no certificate in PEM form.");
    }

    public static SocketsHttpHandler NewHandler(Uri? address, X509ChainPolicy? trust) =>
        new()
        {
            UseProxy = false,
            ConnectCallback = Tunnel.To(address, HttpClient.DefaultProxy) is { } tunnel
                ? (_, token) => tunnel.OpenAsync(token)
                : null,
            ConnectTimeout = TimeToConnect,
            SslOptions = { CertificateChainPolicy = trust },
        };

    public static bool FitsInHeader(string token) => !token.AsSpan().ContainsAnyExceptInRange(' ', '~');
}
