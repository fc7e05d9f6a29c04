using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Hosting;

/// <summary><c>rmpss serve</c>.</summary>
internal static class ServeCommand
{
    /// <summary>SIGXFSZ. Ignored, it leaves a write that fails, as on a full disk, and not a dead server.</summary>
    private const PosixSignal FileTooLarge = (PosixSignal)25;

    /// <summary>gRPC's libraries do not all have them on Windows, and a sandbox may forbid them anywhere.</summary>
    private static bool LacksUnixSockets =>
        OperatingSystem.IsWindows() || Environment.GetEnvironmentVariable("RMPSS_PRIVATE_TCP") == "1";

    public static Command Create()
    {
        var options = new ServeOptions();
        var command = new Command("serve", "Run the server. Prints 'listening on HOST:PORT' once it is ready.");
        foreach (var option in options.All)
        {
            command.Add(option);
        }

        command.SetAction(
            async (given, _) =>
            {
                using var quota = OperatingSystem.IsWindows()
                    ? null
                    : PosixSignalRegistration.Create(FileTooLarge, signal => signal.Cancel = true);

                // The host heeds signals only once it is starting, and then cancels its start.
                var ending = new CancellationTokenSource();
                using var termination = PosixSignalRegistration.Create(
                    PosixSignal.SIGTERM,
                    signal =>
                    {
                        signal.Cancel = true;
                        ending.Cancel();
                    }
                );
                using var stores = new StoreSource(options.Store(given));
                try
                {
                    await (
                        !options.IsEmbedded(given) ? Serve(options, given, stores, ending.Token)
                        : LacksUnixSockets ? ServeParentByTcp(options, given, stores, ending.Token)
                        : ServeParent(options, given, stores, ending.Token)
                    );
                }
                catch (OperationCanceledException) { }
            }
        );
        return command;
    }

    private static async Task Serve(
        ServeOptions options,
        ParseResult given,
        StoreSource stores,
        CancellationToken ending
    )
    {
        var settings = options.Read(given, privateSocket: null);
        if (!stores.IsOff)
        {
            await stores.Open().CheckWritable();
        }

        var (listen, http) = (options.Listen(given), options.Http(given));
        await using var server = ServerHost.Build(settings, stores);
        await Start(server, http is null ? listen : $"{listen} and {http}", ending);
        Console.WriteLine($"listening on {ListenAddress.Bound(listen, server.Urls.First())}");
        if (http is not null)
        {
            var scheme = settings.Certificate is null ? "http" : "https";
            Console.WriteLine($"status page on {scheme}://{ListenAddress.Bound(http, server.Urls.Last())}");
        }

        await server.WaitForShutdownAsync(ending);
    }

    private static async Task ServeParent(
        ServeOptions options,
        ParseResult given,
        StoreSource stores,
        CancellationToken ending
    )
    {
        using var socket = new PrivateSocket();
        await using var server = ServerHost.Build(
            options.Read(given, new UnixDomainSocketEndPoint(socket.Path)),
            stores
        );
        await Start(server, socket.Path, ending);
        Console.WriteLine($"listening on unix:{socket.Path}");
        await server.WaitForShutdownAsync(ending);
    }

    /// <summary>Every user of the machine can reach a port, so the parent is given a token through its pipe.</summary>
    private static async Task ServeParentByTcp(
        ServeOptions options,
        ParseResult given,
        StoreSource stores,
        CancellationToken ending
    )
    {
        var (anyPort, token) = (new IPEndPoint(IPAddress.Loopback, 0), RandomNumberGenerator.GetHexString(48));
        await using var server = ServerHost.Build(options.Read(given, anyPort, token), stores);
        await Start(server, $"{anyPort}", ending);
        Console.WriteLine($"listening on {token}@{ListenAddress.Bound($"{anyPort}", server.Urls.First())}");
        await server.WaitForShutdownAsync(ending);
    }

    private static async Task Start(WebApplication server, string address, CancellationToken ending)
    {
        try
        {
            await server.StartAsync(ending);
        }
        catch (OperationCanceledException)
        {
            // Or the services that had started would take their end for a failure.
            await server.StopAsync(CancellationToken.None);
            throw;
        }
        catch (Exception error) when (error is IOException or SocketException or InvalidOperationException)
        {
            throw ListenAddress.Refused(address, error.GetBaseException().Message);
        }
    }
}
