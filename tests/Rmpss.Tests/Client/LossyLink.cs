using System.Net;
using System.Net.Sockets;

namespace Rmpss.Tests.Client;

/// <summary>A proxy that breaks every other connection just as the server answers, and so after it has acted.</summary>
internal sealed class LossyLink : IDisposable
{
    private const int FrameHeader = 9,
        HeadersFrame = 1;

    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly IPEndPoint server;
    private int replies;

    public LossyLink(string serverAddress)
    {
        server = IPEndPoint.Parse(serverAddress);
        listener.Start();
        _ = Accept();
    }

    public string Address => $"{listener.LocalEndpoint}";

    public int Lost => (replies + 1) / 2;

    public void Dispose() => listener.Dispose();

    private async Task Accept()
    {
        while (true)
        {
            _ = Relay(await listener.AcceptTcpClientAsync());
        }
    }

    private async Task Relay(TcpClient accepted)
    {
        using TcpClient near = accepted,
            far = new() { NoDelay = true };
        near.NoDelay = true;
        await far.ConnectAsync(server);
        var (client, source) = (near.GetStream(), far.GetStream());
        await Task.WhenAny(client.CopyToAsync(source), PassFrames(source, client));
    }

    private async Task PassFrames(Stream source, Stream client)
    {
        var (header, isAnswered) = (new byte[FrameHeader], false);
        while (true)
        {
            await source.ReadExactlyAsync(header);
            var body = new byte[header[0] << 16 | header[1] << 8 | header[2]];
            await source.ReadExactlyAsync(body);
            if (header[3] == HeadersFrame && !isAnswered && Interlocked.Increment(ref replies) % 2 == 1)
            {
                return;
            }

            isAnswered |= header[3] == HeadersFrame;
            await client.WriteAsync((byte[])[.. header, .. body]);
        }
    }
}
