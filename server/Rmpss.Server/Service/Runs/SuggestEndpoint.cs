using Grpc.Core;
using Rmpss.Protocol;

namespace Rmpss.Server.Service.Runs;

/// <summary>The <c>Suggest</c> call. It stores nothing, and counts as a run while it lasts.</summary>
internal sealed class SuggestEndpoint(ServerSettings settings, Seats seats, Admission admission)
    : V1.SuggestService.SuggestServiceBase
{
    public override async Task<V1.SuggestResponse> Suggest(V1.SuggestRequest request, ServerCallContext context)
    {
        V1.SuggestResponse? response = null;
        await admission.Serve(
            "rmpss.suggest",
            context,
            async (watch, share, ending) =>
            {
                var memory = MemoryBudget.Reservation.Of(context);
                using var seat = seats.Take(Caller.Of(context), memory);
                var campaign = Suggestions.Decode(request);
                Reserve(campaign, memory);

                // Planning is one step, so it cannot wait to be found heavy.
                var plan = await share.Run(
                    () => ValueTask.FromResult(Planner.Suggest(campaign, ending)),
                    isHeavy: true
                );
                response = Suggestions.Encode(plan, request, campaign.Space);
                watch.Suggested(plan, response.BlockSizes.Sum());
            }
        );

        // Whatever is returned is sent, even ahead of a refusal.
        return response ?? throw new RpcException(context.Status);
    }

    /// <summary>As for a run that evaluates just the points wanted, after those evaluated, with a model that may be large.</summary>
    private void Reserve(Campaign campaign, MemoryBudget.Reservation memory)
    {
        var evaluated = campaign.Evaluated?.Columns.Select(column => column.Numbers.Count).DefaultIfEmpty().Max() ?? 0;
        var run = campaign.Problem with { MaxEvals = evaluated + Math.Clamp(campaign.Count, 1, Capacity.BatchSize) };
        var footprint = new Footprint(run, settings, memory);
        footprint.AllowFor(Planner.MostSites);
        footprint.Cover(run.MaxEvals.Value, outputCount: 0);
    }
}
