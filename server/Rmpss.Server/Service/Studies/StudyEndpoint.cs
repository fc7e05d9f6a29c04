using Google.Protobuf.Collections;
using Grpc.Core;
using Rmpss.Server.Service.Runs;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Studies;

/// <summary>The calls of <c>StudyService</c>: checks each request's shape, and hands it to a <see cref="StudyCall"/>.</summary>
internal sealed class StudyEndpoint(
    ServerSettings settings,
    StoreSource stores,
    StudyCache cache,
    Seats seats,
    Admission admission,
    IHostApplicationLifetime lifetime
) : V1.StudyService.StudyServiceBase
{
    public override Task<V1.OpenStudyResponse> OpenStudy(V1.OpenStudyRequest request, ServerCallContext context) =>
        Serve(
            "open",
            request.RunId,
            context,
            async call =>
            {
                var memory = MemoryBudget.Reservation.Of(context);
                using var seat = request.Problem is null ? null : seats.Take(Caller.Of(context), memory);
                return await (request.Problem is null ? call.Join() : call.Open(request.Problem, memory));
            }
        );

    public override Task<V1.AskTrialsResponse> AskTrials(V1.AskTrialsRequest request, ServerCallContext context) =>
        Serve(
            "ask",
            request.RunId,
            context,
            call =>
            {
                Check(request.Count >= 1, $"count must be at least 1, not {request.Count}.");
                double? lease = request.HasLease ? Lease(request.Lease) : null;
                var ask = new Ask(RequestId(request.RequestId), request.Count, lease, context.CancellationToken);
                return call.Ask(ask, settings, lifetime.ApplicationStopping);
            }
        );

    public override Task<V1.TellTrialsResponse> TellTrials(V1.TellTrialsRequest request, ServerCallContext context) =>
        Serve(
            "tell",
            request.RunId,
            context,
            call =>
                TrialIds(request.TrialIds).Count == request.Values.Count
                    ? call.Tell(request)
                    : throw new Refusal(
                        V1.ErrorReason.InvalidValues,
                        $"Got {Text.Count(request.Values.Count, "value")} for {Text.Count(request.TrialIds.Count, "trial")}."
                    )
        );

    public override Task<V1.RenewTrialsResponse> RenewTrials(
        V1.RenewTrialsRequest request,
        ServerCallContext context
    ) =>
        Serve<V1.RenewTrialsResponse>(
            "renew",
            request.RunId,
            context,
            async call =>
            {
                var lease = Lease(request.Lease);
                await call.ChangeEach(TrialIds(request.TrialIds), (ledger, trial) => ledger.Renew(trial, lease));
                return new();
            }
        );

    public override Task<V1.ReleaseTrialsResponse> ReleaseTrials(
        V1.ReleaseTrialsRequest request,
        ServerCallContext context
    ) =>
        Serve<V1.ReleaseTrialsResponse>(
            "release",
            request.RunId,
            context,
            async call =>
            {
                await call.ChangeEach(TrialIds(request.TrialIds), (ledger, trial) => ledger.Release(trial));
                return new();
            }
        );

    public override Task<V1.AddResultsResponse> AddResults(V1.AddResultsRequest request, ServerCallContext context) =>
        Serve(
            "add",
            request.RunId,
            context,
            call =>
            {
                Check(request.Table is not null, "There is no table to add.");
                return call.Add(request.Table!, RequestId(request.RequestId), settings);
            }
        );

    public override Task<V1.ListPendingResponse> ListPending(
        V1.ListPendingRequest request,
        ServerCallContext context
    ) => Serve("pending", request.RunId, context, call => Task.FromResult(call.ListPending()));

    public override Task<V1.GetResultResponse> GetResult(V1.GetResultRequest request, ServerCallContext context) =>
        Serve(
            "result",
            request.RunId,
            context,
            call =>
            {
                Check(request.Skip >= 0, $"skip cannot be negative, but is {request.Skip}.");
                return call.GetResult(request.Skip);
            }
        );

    private static void Check(bool holds, string message)
    {
        if (!holds)
        {
            throw new Refusal(V1.ErrorReason.MalformedRequest, message);
        }
    }

    private static double Lease(double seconds)
    {
        Check(seconds > 0, $"lease must be a positive number of seconds, not {Text.Number(seconds)}.");
        return seconds;
    }

    private static string RequestId(string id)
    {
        Check(
            id.Length is >= 1 and <= Capacity.NameLength && !id.Contains('\0'),
            $"request_id must have 1 to {Capacity.NameLength} characters, and no NUL."
        );
        return id;
    }

    private static RepeatedField<long> TrialIds(RepeatedField<long> ids)
    {
        Check(
            ids.Count is >= 1 and <= Capacity.BatchSize,
            $"A request takes 1 to {Capacity.BatchSize} trials, not {ids.Count}."
        );
        return ids;
    }

    private async Task<T> Serve<T>(string verb, string runId, ServerCallContext context, Func<StudyCall, Task<T>> work)
        where T : class
    {
        T? response = null;
        await admission.Serve(
            $"rmpss.study.{verb}",
            context,
            async (watch, share, ending) =>
            {
                var name = RunName.OfStudy(Caller.Of(context), runId);
                watch.Concerns(name);
                response = await work(new(name, stores.Open(), cache, watch, share, ending));
            }
        );

        // Whatever is returned is sent, even ahead of a refusal.
        return response ?? throw new RpcException(context.Status);
    }
}
