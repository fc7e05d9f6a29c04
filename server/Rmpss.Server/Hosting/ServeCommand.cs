using System.CommandLine;
using System.Net.Sockets;

namespace Rmpss.Server.Hosting;

/// <summary><c>rmpss serve</c>.</summary>
internal static class ServeCommand
{
    public static Command Create()
    {
        var listen = new Option<string>("--listen")
        {
            Description = "The address to listen on. Port 0 picks a free one.",
            HelpName = "HOST:PORT",
            DefaultValueFactory = _ => "127.0.0.1:50051",
        };
        var anonymous = new Option<bool>("--allow-anonymous")
        {
            Description = "Allow an address beyond loopback, where anyone who can reach it can start runs.",
        };
        var embedded = new Option<bool>("--embedded")
        {
            Description =
                "Serve the parent process alone: listen on a private Unix socket, and exit when standard input closes.",
        };
        var command = new Command("serve", "Run the server. Prints 'listening on HOST:PORT' once it is ready.")
        {
            listen,
            anonymous,
            embedded,
        };
        command.Validators.Add(result =>
        {
            if (result.GetValue(embedded) && result.GetResult(listen) is { Implicit: false })
            {
                result.AddError("--embedded chooses its own address, so it cannot be given with --listen.");
            }
        });
        command.SetAction(
            async (result, _) =>
            {
                var address = result.GetRequiredValue(listen);
                try
                {
                    await (
                        result.GetValue(embedded)
                            ? ServeParent()
                            : Serve(ListenAddress.Parse(address, result.GetValue(anonymous)))
                    );
                    return 0;
                }
                catch (Exception error)
                    when (error is FormatException or IOException or SocketException or UnauthorizedAccessException)
                {
                    await Console.Error.WriteLineAsync(
                        $"rmpss: cannot listen{(result.GetValue(embedded) ? "" : $" on {address}")}: {error.GetBaseException().Message}"
                    );
                    return 1;
                }
            }
        );
        return command;
    }

    private static async Task Serve(ListenAddress address)
    {
        await using var server = ServerHost.Build(address.EndPoint, LogLevel.Information);
        await server.StartAsync();
        Console.WriteLine($"listening on {address.Host}:{new Uri(server.Urls.First()).Port}");
        await server.WaitForShutdownAsync();
    }

    private static async Task ServeParent()
    {
        using var socket = new PrivateSocket();
        await using var server = ServerHost.Build(new UnixDomainSocketEndPoint(socket.Path), LogLevel.Warning);
        await server.StartAsync();
        Console.WriteLine($"listening on unix:{socket.Path}");

        // The kernel closes the parent's end of the pipe however it dies, even by SIGKILL.
        _ = Console
            .OpenStandardInput()
            .CopyToAsync(Stream.Null)
            .ContinueWith(_ => server.Lifetime.StopApplication(), TaskScheduler.Default);
        await server.WaitForShutdownAsync();
    }
}
