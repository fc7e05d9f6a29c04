namespace Rmpss.Server.Service.Admin;

/// <summary>The contract's <c>RunService</c>, on a store or through a server.</summary>
internal interface IRuns
{
    Task<V1.ListRunsResponse> List(V1.ListRunsRequest request);

    Task<V1.GetRunResponse> Get(RunName name);

    IAsyncEnumerable<V1.ExportRunResponse> Export(RunName name);

    Task<V1.Run> Cancel(RunName name);

    Task Delete(RunName name);
}
