using System.Net;
using System.Text;

namespace Rmpss.Protocol;

/// <summary>
/// A connection through the HTTP proxy that the environment or the system names. .NET opens none for HTTP/2 without
/// TLS, and with TLS gRPC's load balancer mistakes the request to the proxy for a call (grpc-dotnet, issue 2116).
/// </summary>
internal sealed class Tunnel(Uri proxy, Uri server, NetworkCredential? login)
{
    /// <summary>Less than a connection is given, so that a silent proxy is named too.</summary>
    private static readonly TimeSpan TimeToOpen = Transport.TimeToConnect * 0.9;

    private static readonly HttpMessageInvoker Direct = new(new SocketsHttpHandler { UseProxy = false });

    /// <summary>Null if the server is to be reached directly.</summary>
    public static Tunnel? To(Uri? server, IWebProxy setting) =>
        server is { IsLoopback: false } && !setting.IsBypassed(server) && setting.GetProxy(server) is { } proxy
            ? new(proxy, server, setting.Credentials?.GetCredential(proxy, "Basic"))
            : null;

    /// <summary>What to tell the user, if a tunnel was the cause.</summary>
    public static string? FaultIn(Exception? error) =>
        error is null ? null : (error as TunnelException)?.Message ?? FaultIn(error.InnerException);

    public async ValueTask<Stream> OpenAsync(CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Connect, proxy);
        request.Headers.Host =
            $"{(server.HostNameType == UriHostNameType.Dns ? server.IdnHost : server.Host)}:{server.Port}";
        if (login is { UserName: not "" })
        {
            var pair = Encoding.UTF8.GetBytes($"{login.UserName}:{login.Password}");
            request.Headers.ProxyAuthorization = new("Basic", Convert.ToBase64String(pair));
        }

        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        limit.CancelAfter(TimeToOpen);
        try
        {
            var response = await Direct.SendAsync(request, limit.Token).ConfigureAwait(false);
            if (response.StatusCode == HttpStatusCode.OK)
            {
                return await response.Content.ReadAsStreamAsync(limit.Token).ConfigureAwait(false);
            }

            response.Dispose();
            throw Fault($"it answered {(int)response.StatusCode}, {response.StatusCode}");
        }
        catch (Exception error) when (error is HttpRequestException or NotSupportedException)
        {
            throw Fault(error.GetBaseException().Message.TrimEnd('.'));
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw Fault("it did not answer in time");
        }
    }

    private TunnelException Fault(string cause) =>
        new(
            $"The proxy {proxy.Host}:{proxy.Port} made no connection to {server.Host}:{server.Port} ({cause}). "
                + $"To reach the server directly, add {server.Host} to the variable no_proxy."
        );

    private sealed class TunnelException(string message) : IOException(message);
}
