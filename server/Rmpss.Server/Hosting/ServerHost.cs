using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Rmpss.Protocol;
using Rmpss.Server.Runs;

namespace Rmpss.Server.Hosting;

/// <summary>Kestrel and the gRPC services.</summary>
internal static class ServerHost
{
    public static WebApplication Build(EndPoint endPoint, LogLevel logLevel)
    {
        // Searches compute on pool threads. With spare ones, the kernel shares the cores among runs at once,
        // instead of light runs waiting for the pool to notice that heavy ones hold all of its threads.
        ThreadPool.SetMinThreads(Environment.ProcessorCount + 64, 1);

        // The empty builder reads no appsettings.json and no ASPNETCORE_ variables meant for another program.
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder
            .WebHost.UseKestrelCore()
            .UseSockets(sockets => sockets.CreateBoundListenSocket = ListenSocket)
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Listen(endPoint, listener => listener.Protocols = HttpProtocols.Http2);
                kestrel.Limits.Http2.MaxStreamsPerConnection = 1000;

                // A client reads nothing while it evaluates, and that may take hours.
                kestrel.Limits.MinResponseDataRate = null;
            });
        builder
            .Logging.AddSimpleConsole(console =>
                (console.SingleLine, console.TimestampFormat, console.UseUtcTimestamp) = (
                    true,
                    "yyyy-MM-ddTHH:mm:ssZ ",
                    true
                )
            )
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .SetMinimumLevel(LogLevel.Warning)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical)
            .AddFilter("Rmpss", logLevel);
        builder.Services.AddRoutingCore().AddSingleton<SolverEndpoint>().AddGrpcReflection();
        builder.Services.AddGrpc(grpc => grpc.MaxReceiveMessageSize = Wire.LargestRequest);
        builder
            .Services.AddGrpcHealthChecks(health =>
                health.Services.Map(V1.SolverService.Descriptor.FullName, _ => true)
            )
            .AddCheck("solver", () => HealthCheckResult.Healthy());

        var server = builder.Build();
        server.MapGrpcService<SolverEndpoint>();
        server.MapGrpcHealthChecksService();
        server.MapGrpcReflectionService();
        return server;
    }

    /// <summary>
    /// TCP keepalives find a client whose machine went away. HTTP/2 pings would also cut off one that is
    /// merely busy evaluating. Accepted sockets inherit these options.
    /// </summary>
    private static Socket ListenSocket(EndPoint endPoint)
    {
        var socket = SocketTransportOptions.CreateDefaultBoundListenSocket(endPoint);
        if (endPoint is IPEndPoint)
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 60);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 30);
        }

        return socket;
    }
}
