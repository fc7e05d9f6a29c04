using System.Net.Sockets;
using System.Security.Authentication;
using Grpc.Core;
using Rmpss.Protocol;

namespace Rmpss.Client.Remote;

/// <summary>A failed call as the user should hear of it. Its status code and trailers are kept.</summary>
internal static class Failures
{
    public static Exception AtStart(RpcException failure, Endpoint endpoint)
    {
        var (reason, detail) = (Wire.ReasonOf(failure), failure.Status.Detail);
        if (Wire.Twin<ProblemFault>(reason) is { } fault)
        {
            return new InvalidProblemException(fault, detail);
        }

        return Reworded(
            failure,
            reason switch
            {
                V1.ErrorReason.BadToken => $"{detail} Give the token of {endpoint} {endpoint.Words.Token}.",
                not V1.ErrorReason.Unspecified => detail,
                _ when Tunnel.FaultIn(failure.Status.DebugException) is { } cause => cause,
                _ when failure.Status.DebugException?.InnerException is AuthenticationException tls =>
                    $"No secure connection to {endpoint}. If a private authority signed its certificate, name that in {endpoint.Words.CaFile}. {tls.Message}",
                _ => $"No answer from {endpoint}. Check the address, and whether it needs https. {detail}",
            }
        );
    }

    public static RpcException InRun(RpcException failure, Endpoint endpoint, string runId) =>
        Reworded(
            failure,
            $"The run on {endpoint} broke off: {failure.Status.Detail.TrimEnd('.')}.{endpoint.Words.SoFar}"
                + (runId == "" ? "" : $" To resume, {endpoint.Words.Resume} \"{runId}\".")
        );

    public static Exception InStudy(RpcException failure, Endpoint endpoint, bool isFirst) =>
        failure.StatusCode == StatusCode.Unimplemented ? Outdated(endpoint, "studies")
        : isFirst || Wire.ReasonOf(failure) != V1.ErrorReason.Unspecified ? AtStart(failure, endpoint)
        : Reworded(failure, $"The study cannot be reached on {endpoint}: {failure.Status.Detail.TrimEnd('.')}.");

    /// <summary>Whether no connection was made, as opposed to one that broke.</summary>
    public static bool FoundNobody(RpcException failure) =>
        failure.Status.DebugException switch
        {
            SocketException or TimeoutException or { InnerException: TimeoutException } => true,
            HttpRequestException request => request.HttpRequestError
                is HttpRequestError.NameResolutionError
                    or HttpRequestError.ConnectionError
                    or HttpRequestError.SecureConnectionError
                    or HttpRequestError.VersionNegotiationError
                    or HttpRequestError.ProxyTunnelError
                    or HttpRequestError.InvalidResponse,
            _ => false,
        };

    /// <summary>The failure to end with if the server has ignored a field of the problem.</summary>
    public static RpcException? Ignored(V1.Problem problem, IEnumerable<string> applied, Endpoint endpoint) =>
        Features.SetIn(problem).Except(applied).ToList() is [_, ..] ignored
            ? Outdated(endpoint, string.Join(" or ", ignored))
            : null;

    public static RpcException Outdated(Endpoint endpoint, string feature)
    {
        var message = $"There is no support for {feature} on {endpoint}, which is too old. Upgrade it.";
        return new(new(StatusCode.Unimplemented, message), message);
    }

    public static RpcException Reworded(RpcException failure, string message, Exception? cause = null) =>
        new(new(failure.StatusCode, message, cause ?? failure.Status.DebugException), failure.Trailers, message);
}
