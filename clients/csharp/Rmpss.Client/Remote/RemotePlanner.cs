using Grpc.Core;
using Grpc.Net.Client;
using Rmpss.Protocol;

namespace Rmpss.Client.Remote;

/// <summary>Suggestions from a server. It keeps nothing of them, so a call that is lost is simply made again.</summary>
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
        var response = await patience
            .RetryAsync(
                endpoint,
                channel => CallAsync(endpoint, channel, request, cancellationToken),
                isFirst: true,
                last =>
                    last.StatusCode == StatusCode.Unimplemented
                        ? Failures.Outdated(endpoint, "suggestions")
                        : Failures.AtStart(last, endpoint),
                cancellationToken
            )
            .ConfigureAwait(false);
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

    /// <summary>As a stream wherever a proxy may be in the way, unless the server is too old for that.</summary>
    public static async Task<V1.SuggestResponse> CallAsync(
        Endpoint endpoint,
        GrpcChannel channel,
        V1.SuggestRequest request,
        CancellationToken cancellationToken
    )
    {
        var client = new V1.SuggestService.SuggestServiceClient(channel);
        var options = new CallOptions(endpoint.Metadata, cancellationToken: cancellationToken);
        try
        {
            if (!endpoint.IsPrivate)
            {
                using var call = client.StreamSuggest(new() { Request = request }, options);
                var messages = call.ResponseStream.ReadAllAsync(cancellationToken);
                return (await messages.LastOrDefaultAsync(cancellationToken).ConfigureAwait(false))?.Response
                    ?? throw new RpcException(new(StatusCode.Internal, "The call ended without an answer."));
            }
        }
        catch (RpcException failure) when (failure.StatusCode == StatusCode.Unimplemented) { }

        return await client.SuggestAsync(request, options).ConfigureAwait(false);
    }
}
