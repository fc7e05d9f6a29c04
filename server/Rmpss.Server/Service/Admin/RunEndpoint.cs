using Grpc.Core;
using Rmpss.Server.Service.Storage;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Admin;

/// <summary>The calls of <c>RunService</c>.</summary>
internal sealed class RunEndpoint(StoreSource stores, Instruments instruments) : V1.RunService.RunServiceBase
{
    public override Task<V1.ListRunsResponse> ListRuns(V1.ListRunsRequest request, ServerCallContext context) =>
        Answer(context, catalog => catalog.List(request));

    public override Task<V1.GetRunResponse> GetRun(V1.GetRunRequest request, ServerCallContext context) =>
        Answer(context, catalog => catalog.Get(new(request.Person, request.RunId)));

    public override Task ExportRun(
        V1.ExportRunRequest request,
        IServerStreamWriter<V1.ExportRunResponse> responseStream,
        ServerCallContext context
    ) =>
        Answer<object>(
            context,
            async catalog =>
            {
                await foreach (var piece in catalog.Export(new(request.Person, request.RunId)))
                {
                    await responseStream.WriteAsync(piece, context.CancellationToken);
                }

                return new();
            }
        );

    public override Task<V1.CancelRunResponse> CancelRun(V1.CancelRunRequest request, ServerCallContext context) =>
        Answer<V1.CancelRunResponse>(
            context,
            async catalog => new() { Run = await catalog.Cancel(new(request.Person, request.RunId)) }
        );

    public override Task<V1.DeleteRunResponse> DeleteRun(V1.DeleteRunRequest request, ServerCallContext context) =>
        Answer<V1.DeleteRunResponse>(
            context,
            async catalog =>
            {
                await catalog.Delete(new(request.Person, request.RunId));
                return new();
            }
        );

    private async Task<T> Answer<T>(ServerCallContext context, Func<Catalog, Task<T>> work)
        where T : new()
    {
        try
        {
            return await work(new(stores, Caller.Of(context)));
        }
        catch (Refusal refusal)
        {
            instruments.Refused(refusal.Reason);
            refusal.End(context);
            return new();
        }
    }
}
