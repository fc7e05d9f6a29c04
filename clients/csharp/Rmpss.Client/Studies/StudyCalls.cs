using Grpc.Core;
using Grpc.Net.Client;
using Rmpss.Client.Remote;
using Rmpss.Protocol;
using Service = Rmpss.V1.StudyService.StudyServiceClient;

namespace Rmpss.Client.Studies;

/// <summary>
/// The calls of a study. Each can be repeated safely, so one that is lost is made again with the same request. It keeps
/// no connection, so any thread may use it, and there is nothing to dispose of.
/// </summary>
internal sealed class StudyCalls(Endpoint endpoint, string runId, TimeSpan? reconnectTimeout)
{
    /// <summary>A replica that has frozen is given up after this. A longer fit goes on, and the next try finds it done.</summary>
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(60);

    public static string NewRequestId() => Guid.NewGuid().ToString("N");

    public async Task<V1.OpenStudyResponse> OpenAsync(V1.Problem? problem, CancellationToken token)
    {
        var request = new V1.OpenStudyRequest { RunId = runId, Problem = problem };
        var response = await CallAsync(
                (service, options) => service.OpenStudyAsync(request, options),
                token,
                isFirst: true
            )
            .ConfigureAwait(false);
        return Failures.Ignored(problem ?? new(), response.Started.Features, endpoint) is { } outdated
            ? throw outdated
            : response;
    }

    public async Task<IReadOnlyList<StudyTrial>> AskAsync(int count, double? lease, CancellationToken token)
    {
        var request = new V1.AskTrialsRequest
        {
            RunId = runId,
            RequestId = NewRequestId(),
            Count = count,
        };
        ProblemEncoder.Set(lease, seconds => request.Lease = seconds);
        var response = await CallAsync((service, options) => service.AskTrialsAsync(request, options), token)
            .ConfigureAwait(false);
        return [.. response.Trials.Select(Decode)];
    }

    public async Task<IReadOnlyList<string>> TellAsync(TrialValue[] values, CancellationToken token)
    {
        var request = new V1.TellTrialsRequest
        {
            RunId = runId,
            TrialIds = { values.Select(told => told.Id) },
            Values = { values.Select(told => told.Value) },
            Outputs = OutputRows.Encode([.. values.Select(told => told.Outputs)]),
        };
        var response = await CallAsync((service, options) => service.TellTrialsAsync(request, options), token)
            .ConfigureAwait(false);
        return response.Warnings;
    }

    public Task RenewAsync(IEnumerable<long> ids, double lease, CancellationToken token)
    {
        var request = new V1.RenewTrialsRequest
        {
            RunId = runId,
            TrialIds = { ids },
            Lease = lease,
        };
        return CallAsync((service, options) => service.RenewTrialsAsync(request, options), token);
    }

    public Task ReleaseAsync(IEnumerable<long> ids, CancellationToken token)
    {
        var request = new V1.ReleaseTrialsRequest { RunId = runId, TrialIds = { ids } };
        return CallAsync((service, options) => service.ReleaseTrialsAsync(request, options), token);
    }

    public async Task<IReadOnlyList<string>> AddAsync(Table table, string requestId, CancellationToken token)
    {
        var request = new V1.AddResultsRequest
        {
            RunId = runId,
            RequestId = requestId,
            Table = Tables.Encode(table),
        };
        var response = await CallAsync((service, options) => service.AddResultsAsync(request, options), token)
            .ConfigureAwait(false);
        return response.Warnings;
    }

    public async Task<IReadOnlyList<StudyTrial>> PendingAsync(CancellationToken token)
    {
        var request = new V1.ListPendingRequest { RunId = runId };
        var response = await CallAsync((service, options) => service.ListPendingAsync(request, options), token)
            .ConfigureAwait(false);
        return [.. response.Trials.Select(Decode)];
    }

    /// <summary>The trials that have a value. Only an export gives their ids.</summary>
    public Task<List<StudyTrial>> EvaluatedAsync(CancellationToken token) =>
        RetryAsync(
            async (channel, options) =>
            {
                using var call = new V1.RunService.RunServiceClient(channel).ExportRun(
                    new() { RunId = runId },
                    options
                );
                return await call
                    .ResponseStream.ReadAllAsync(token)
                    .SelectMany(piece => piece.Evaluations)
                    .Select(row => new StudyTrial(row.Batch, [.. Wire.Unpack(row.Point)]))
                    .ToListAsync(token)
                    .ConfigureAwait(false);
            },
            token
        );

    public Task<V1.GetResultResponse> ResultAsync(long skip, CancellationToken token)
    {
        var request = new V1.GetResultRequest { RunId = runId, Skip = skip };
        return CallAsync((service, options) => service.GetResultAsync(request, options), token);
    }

    public async Task<Plan> PredictAsync(Table points, CancellationToken token)
    {
        var request = new V1.SuggestRequest { Study = runId, Probes = Tables.Encode(points) };
        var response = await RetryAsync(
                (channel, _) => RemotePlanner.CallAsync(endpoint, channel, request, token),
                token
            )
            .ConfigureAwait(false);
        return Suggestions.Decode(response);
    }

    private static StudyTrial Decode(V1.Trial trial) => new(trial.Id, [.. Wire.Unpack(trial.Point)]);

    private Task<T> CallAsync<T>(
        Func<Service, CallOptions, AsyncUnaryCall<T>> call,
        CancellationToken token,
        bool isFirst = false
    ) => RetryAsync((channel, options) => call(new(channel), options).ResponseAsync, token, isFirst);

    private Task<T> RetryAsync<T>(
        Func<GrpcChannel, CallOptions, Task<T>> call,
        CancellationToken token,
        bool isFirst = false
    ) =>
        new Patience(reconnectTimeout).RetryAsync(
            endpoint,
            channel => call(channel, new(endpoint.Metadata, DateTime.UtcNow + Deadline, token)),
            isFirst,
            last => Failures.InStudy(last, endpoint, isFirst),
            token
        );
}
