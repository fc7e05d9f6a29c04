using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Grpc.Core;
using Grpc.Net.Client;
using Rmpss.Protocol;

namespace Rmpss.Client.Remote;

/// <summary>A server and the way to reach it.</summary>
internal sealed class Endpoint
{
    /// <summary>Null for the private server.</summary>
    private readonly Uri? address;
    private readonly X509ChainPolicy? trust;

    private Endpoint(Uri? address, RunOptions options)
    {
        this.address = address;
        Words = options.Words;
        trust = Transport.TrustIn(options.CaFile, Words.CaFile, address);
        Metadata = Headers.For(
            address is null ? null : options.Token ?? Environment.GetEnvironmentVariable("RMPSS_TOKEN")
        );
    }

    public Vocabulary Words { get; }

    public bool IsPrivate => address is null;

    /// <summary>The headers of a call on the latest channel.</summary>
    public Metadata Metadata { get; private set; }

    /// <summary>Null when the run needs no server.</summary>
    public static Endpoint? For(RunOptions options)
    {
        var server = options.Server ?? Environment.GetEnvironmentVariable("RMPSS_SERVER");
        var address = string.IsNullOrEmpty(server) ? null : Transport.Parse(server);
        return address is null && options is { RunId: null, CaFile: null } ? null : new(address, options);
    }

    public async ValueTask<Call> CallAsync(CancellationToken cancellationToken) =>
        new(await ConnectAsync(cancellationToken).ConfigureAwait(false), Metadata);

    /// <summary>Each call has a channel of its own, so that it inherits no back-off and no dead connection.</summary>
    public async ValueTask<GrpcChannel> ConnectAsync(CancellationToken cancellationToken)
    {
        var handler = Transport.NewHandler(address, trust);
        if (address is not null)
        {
            // Pings find a server whose machine went away. One that is only thinking still answers them.
            handler.KeepAlivePingDelay = handler.KeepAlivePingTimeout = TimeSpan.FromMinutes(1);
        }

        return GrpcChannel.ForAddress(
            address ?? await LeadToPrivateServerAsync(handler, cancellationToken).ConfigureAwait(false),
            new()
            {
                HttpHandler = handler,
                DisposeHttpClient = true,
                MaxReceiveMessageSize = null,
            }
        );
    }

    public override string ToString() => address is null ? "the private server" : $"the server at {address.Authority}";

    private async ValueTask<Uri> LeadToPrivateServerAsync(
        SocketsHttpHandler handler,
        CancellationToken cancellationToken
    )
    {
        var found = await PrivateServer.AddressAsync(cancellationToken).ConfigureAwait(false);
        if (found.StartsWith(PrivateServer.Unix, StringComparison.Ordinal))
        {
            handler.ConnectCallback = (_, token) => OpenAsync(found[PrivateServer.Unix.Length..], token);
            return new("http://localhost");
        }

        var guarded = Transport.Parse(found);
        Metadata = Headers.For(guarded.UserInfo);
        return Transport.Parse(guarded.Authority);
    }

    private static async ValueTask<Stream> OpenAsync(string path, CancellationToken cancellationToken)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(new UnixDomainSocketEndPoint(path), cancellationToken).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
