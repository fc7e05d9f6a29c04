using Grpc.Core;
using Rmpss.Protocol;

namespace Rmpss.Client.Remote;

/// <summary>One <c>Suggest</c> call. It keeps no state, so a caller can simply make it again.</summary>
internal static class RemotePlanner
{
    public static async Task<Plan> SuggestAsync(
        Endpoint endpoint,
        Campaign campaign,
        Patience patience,
        CancellationToken cancellationToken
    )
    {
        var request = Suggestions.Encode(campaign);
        using var channel = await endpoint.ConnectAsync(cancellationToken).ConfigureAwait(false);
        var client = new V1.SuggestService.SuggestServiceClient(channel);
        while (true)
        {
            using var call = client.SuggestAsync(request, endpoint.Metadata, cancellationToken: CancellationToken.None);
            V1.SuggestResponse response;
            try
            {
                // Given the token, gRPC would report a cancellation as an RpcException.
                response = await call.ResponseAsync.WaitAsync(cancellationToken).ConfigureAwait(false);
            }
            catch (RpcException failure)
            {
                if (await patience.WaitForRoomAsync(failure, cancellationToken).ConfigureAwait(false) is not { } last)
                {
                    continue;
                }

                throw last.StatusCode == StatusCode.Unimplemented
                    ? Failures.Outdated(endpoint, "suggestions")
                    : Failures.AtStart(last, endpoint);
            }

            if (request.Evaluated is not null && !response.HasNoise)
            {
                throw Failures.Outdated(endpoint, "predictions from a run");
            }

            if (Features.SetIn(request).Except(response.Features).ToList() is [_, ..] ignored)
            {
                throw Failures.Outdated(endpoint, $"{string.Join(" or ", ignored)} in suggestions");
            }

            return Failures.Ignored(request.Problem, response.Features, endpoint) is { } outdated
                ? throw outdated
                : Suggestions.Decode(response, campaign.Problem.Objective);
        }
    }
}
