using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging.Console;
using Rmpss.Protocol;
using Rmpss.Server.Service.Admin;
using Rmpss.Server.Service.Dashboard;
using Rmpss.Server.Service.Runs;
using Rmpss.Server.Service.Storage;
using Rmpss.Server.Service.Studies;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Hosting;

/// <summary>Kestrel and the services.</summary>
internal static class ServerHost
{
    /// <summary>Runs are saved within moments. This only bounds the wait for a client that is not reading.</summary>
    private static readonly TimeSpan Draining = TimeSpan.FromSeconds(5);

    public static WebApplication Build(ServerSettings settings, StoreSource stores)
    {
        // The empty builder reads no appsettings.json and no ASPNETCORE_ variables meant for another program.
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder
            .WebHost.UseKestrelCore()
            .UseSockets(sockets => sockets.CreateBoundListenSocket = endPoint => ListenSocket(endPoint, settings))
            .ConfigureKestrel(kestrel => Listen(kestrel, settings));
        AddLogging(builder.Logging, settings.IsEmbedded ? LogLevel.Critical : LogLevel.Information);
        AddServices(builder.Services.AddSingleton(settings).AddSingleton(stores));
        Telemetry.AddOtlp(builder);
        if (settings.Http is not null)
        {
            builder
                .Services.AddSingleton<LabelCache>()
                .AddSingleton<StatusPage>()
                .AddSingleton<StudyView>()
                .AddSingleton<RunPage>();
        }

        if (settings.IsEmbedded)
        {
            builder.Services.AddSingleton<IHostLifetime, EmbeddedLifetime>();
        }
        else if (!stores.IsOff)
        {
            builder.Services.AddHostedService<Retention>();
        }

        var server = builder.Build();
        if (settings.Http is not null)
        {
            server.MapWhen(context => !HttpProtocol.IsHttp2(context.Request.Protocol), WebSite.Configure);
        }

        server.Use(server.Services.GetRequiredService<TokenGuard>().GuardCall);
        server.Use(server.Services.GetRequiredService<MemoryGuard>().GuardCall);
        server.MapGrpcService<SolverEndpoint>();
        server.MapGrpcService<SuggestEndpoint>();
        server.MapGrpcService<StudyEndpoint>();
        server.MapGrpcService<RunEndpoint>();
        server.MapGrpcHealthChecksService();
        server.MapGrpcReflectionService();
        server.Lifetime.ApplicationStarted.Register(server.Services.GetRequiredService<Instruments>().BeginAtZero);
        return server;
    }

    private static void AddServices(IServiceCollection services)
    {
        services
            .Configure<HostOptions>(host => host.ShutdownTimeout = Draining)
            .AddSingleton<Instruments>()
            .AddSingleton<People>()
            .AddHostedService(provider => provider.GetRequiredService<People>())
            .AddSingleton<TokenGuard>()
            .AddSingleton<MemoryBudget>()
            .AddSingleton<MemoryGuard>()
            .AddSingleton<Cores>()
            .AddSingleton<Seats>()
            .AddSingleton<Admission>()
            .AddSingleton<SolverEndpoint>()
            .AddSingleton<SuggestEndpoint>()
            .AddSingleton<StudyCache>()
            .AddSingleton<StudyEndpoint>()
            .AddSingleton<RunEndpoint>()
            .AddRoutingCore()
            .AddGrpcReflection()
            .AddGrpc(grpc => grpc.MaxReceiveMessageSize = Wire.LargestRequest);
        services
            .AddGrpcHealthChecks(health =>
            {
                health.Services.Map(V1.SolverService.Descriptor.FullName, _ => true);
                health.Services.Map(V1.SuggestService.Descriptor.FullName, _ => true);
                health.Services.Map(V1.StudyService.Descriptor.FullName, _ => true);
            })
            .AddCheck("solver", () => HealthCheckResult.Healthy());
    }

    private static void AddLogging(ILoggingBuilder logging, LogLevel level) =>
        logging
            .AddSimpleConsole(console =>
                (console.SingleLine, console.TimestampFormat, console.UseUtcTimestamp) = (
                    true,
                    "yyyy-MM-ddTHH:mm:ssZ ",
                    true
                )
            )
            .AddConsole(console =>
            {
                console.LogToStandardErrorThreshold = LogLevel.Trace;

                // A log that nobody reads must not hold up the runs.
                console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
            })
            .SetMinimumLevel(LogLevel.Warning)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.Critical)
            .AddFilter("Rmpss", level);

    private static void Listen(KestrelServerOptions kestrel, ServerSettings settings)
    {
        Open(settings.Listen, HttpProtocols.Http2);
        if (settings.Http is not null)
        {
            Open(settings.Http, HttpProtocols.Http1);
        }

        // More than may run, so that one too many is refused at once and not left queueing.
        kestrel.Limits.Http2.MaxStreamsPerConnection = settings.MaxRuns + 100;

        // A client reads nothing while it evaluates, and that may take hours.
        kestrel.Limits.MinResponseDataRate = null;

        void Open(EndPoint endPoint, HttpProtocols protocols) =>
            kestrel.Listen(
                endPoint,
                listener =>
                {
                    listener.Protocols = protocols;
                    if (settings.Certificate is var (certificate, chain))
                    {
                        listener.UseHttps(
                            new HttpsConnectionAdapterOptions
                            {
                                ServerCertificate = certificate,
                                ServerCertificateChain = chain,
                            }
                        );
                    }
                }
            );
    }

    /// <summary>
    /// TCP keepalives find a client whose machine went away. HTTP/2 pings would also cut off one that is
    /// merely busy evaluating. Accepted sockets inherit these options.
    /// </summary>
    private static Socket ListenSocket(EndPoint endPoint, ServerSettings settings)
    {
        var socket = SocketTransportOptions.CreateDefaultBoundListenSocket(endPoint);
        if (endPoint is IPEndPoint && !settings.IsEmbedded)
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 60);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 10);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, 6);
            if (OperatingSystem.IsLinux())
            {
                // No probe goes out while a KeepAlive awaits its acknowledgement, so that wait gets the same limit.
                const int TcpUserTimeout = 18;
                socket.SetRawSocketOption((int)SocketOptionLevel.Tcp, TcpUserTimeout, BitConverter.GetBytes(120_000));
            }
        }

        return socket;
    }
}
