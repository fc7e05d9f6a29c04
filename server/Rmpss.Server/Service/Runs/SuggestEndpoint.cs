using Grpc.Core;
using Rmpss.Protocol;
using Rmpss.Server.Service.Storage;
using Rmpss.Trials;

namespace Rmpss.Server.Service.Runs;

/// <summary>The <c>Suggest</c> call, in both forms. It stores nothing, and counts as a run while it lasts.</summary>
internal sealed class SuggestEndpoint(ServerSettings settings, StoreSource stores, Seats seats, Admission admission)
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
                var campaign = request.Study == "" ? Suggestions.Decode(request) : OfStudy(request, Caller.Of(context));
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

    public override async Task StreamSuggest(
        V1.StreamSuggestRequest request,
        IServerStreamWriter<V1.StreamSuggestResponse> responseStream,
        ServerCallContext context
    )
    {
        var answer = Task.Run(() => Suggest(request.Request ?? new(), context));
        try
        {
            while (await Outlasts(answer, settings.KeepAlive ?? Timeout.InfiniteTimeSpan))
            {
                await responseStream.WriteAsync(new());
            }
        }
        catch (Exception) when (context.CancellationToken.IsCancellationRequested)
        {
            // The work has heard too. It holds the call's memory until it ends, so it is still awaited.
        }

        await responseStream.WriteAsync(new() { Response = await answer });
    }

    private static async Task<bool> Outlasts(Task work, TimeSpan time)
    {
        await work.WaitAsync(time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return !work.IsCompleted;
    }

    private Campaign OfStudy(V1.SuggestRequest request, Caller caller)
    {
        var studies = stores.Open().Studies;
        var study = studies.Get(RunName.OfStudy(caller, request.Study));
        var problem = studies.ProblemOf(study);
        var own = studies
            .Since(study, epoch: 0)
            .Where(trial => trial.IsEvaluated || trial.IsSurplus)
            .Select(trial => trial.Row);
        return Suggestions.Asking(Campaign.Of(problem, study.Summary!.Sense.Goal, Table.Of(own)), request);
    }

    /// <summary>As for a run that evaluates just the points wanted, after those evaluated, with a model that may be large.</summary>
    private void Reserve(Campaign campaign, MemoryBudget.Reservation memory)
    {
        var evaluated = campaign.Evaluated?.RowCount ?? 0;
        var run = OutputBounds.WithFormulas(campaign.Problem, campaign.Formulas) with
        {
            MaxEvals = evaluated + Math.Clamp(campaign.Count, 1, Capacity.BatchSize),
        };
        var footprint = new Footprint(run, settings, memory);
        footprint.AllowFor(Planner.MostSites);
        footprint.Cover(run.MaxEvals.Value, outputCount: 0);
    }
}
