using Grpc.Core;
using Rmpss.Server.Service;
using Rmpss.Server.Service.Admin;

namespace Rmpss.Server.Tool.Commands;

/// <summary>The runs of a server.</summary>
internal sealed class RemoteRuns(CallInvoker server) : IRuns
{
    private readonly V1.RunService.RunServiceClient client = new(server);

    private static DateTime Deadline => DateTime.UtcNow.AddMinutes(2);

    public async Task<V1.ListRunsResponse> List(V1.ListRunsRequest request) =>
        await client.ListRunsAsync(request, deadline: Deadline);

    public async Task<V1.GetRunResponse> Get(RunName name) =>
        await client.GetRunAsync(new() { RunId = name.RunId, Person = name.Person }, deadline: Deadline);

    public IAsyncEnumerable<V1.ExportRunResponse> Export(RunName name) =>
        client.ExportRun(new() { RunId = name.RunId, Person = name.Person }).ResponseStream.ReadAllAsync();

    public async Task<V1.Run> Cancel(RunName name) =>
        (await client.CancelRunAsync(new() { RunId = name.RunId, Person = name.Person }, deadline: Deadline)).Run;

    public async Task Delete(RunName name) =>
        await client.DeleteRunAsync(new() { RunId = name.RunId, Person = name.Person }, deadline: Deadline);
}
