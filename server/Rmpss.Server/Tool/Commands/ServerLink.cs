using System.CommandLine;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Grpc.Net.Client;
using Rmpss.Protocol;

namespace Rmpss.Server.Tool.Commands;

/// <summary>The flags by which a command reaches a server.</summary>
internal sealed class ServerLink
{
    public Option<string> Server { get; } =
        new("--server")
        {
            Description = "HOST:PORT or https://HOST:PORT; by default RMPSS_SERVER. The token comes from RMPSS_TOKEN.",
            HelpName = "ADDRESS",
            Recursive = true,
        };

    public Option<string> CaFile { get; } =
        new("--ca-file")
        {
            Description = "A private certificate authority to trust, as PEM.",
            HelpName = "FILE",
            Recursive = true,
        };

    public static string Explain(RpcException error) =>
        Tunnel.FaultIn(error.Status.DebugException) is { } fault ? fault
        : Wire.ReasonOf(error) == V1.ErrorReason.Unspecified
            ? $"The server did not answer ({error.StatusCode}): {error.Status.DebugException?.GetBaseException().Message ?? error.Status.Detail} "
                + "Check the address. A server with TLS needs https:// before it, and a private authority needs --ca-file."
        : error.Status.Detail;

    public string? AddressIn(ParseResult given) =>
        given.GetValue(Server)
        ?? (Environment.GetEnvironmentVariable("RMPSS_SERVER") is { Length: > 0 } set ? set : null);

    public CallInvoker Connect(string server, ParseResult given)
    {
        try
        {
            var (address, token) = (Transport.Parse(server), Token.FromEnvironment());
            var handler = Transport.NewHandler(
                address,
                Transport.TrustIn(given.GetValue(CaFile), CaFile.Name, address)
            );
            return GrpcChannel
                .ForAddress(address, new() { HttpHandler = handler, MaxReceiveMessageSize = null })
                .Intercept(headers => token is null ? headers : [new("authorization", $"Bearer {token}")]);
        }
        catch (ArgumentException error)
        {
            throw new UsageException(error.Message);
        }
    }
}
