using System.CommandLine;
using Grpc.Health.V1;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss health</c>, for a container's health check, which has no other tool to hand.</summary>
internal static class HealthCommand
{
    public static Command Create()
    {
        var link = new ServerLink();
        var command = new Command(
            "health",
            "Exit with 0 if a server is serving, by default the one at 127.0.0.1:50051."
        )
        {
            link.Server,
            link.CaFile,
        };
        command.SetAction(
            async (given, cancellationToken) =>
            {
                var client = new Health.HealthClient(link.Connect(link.AddressIn(given) ?? "127.0.0.1:50051", given));
                var health = await client.CheckAsync(new(), null, DateTime.UtcNow.AddSeconds(5), cancellationToken);
                Console.WriteLine(
                    health.Status == HealthCheckResponse.Types.ServingStatus.Serving
                        ? "serving"
                        : throw new UsageException("The server is not serving.")
                );
            }
        );
        return command;
    }
}
