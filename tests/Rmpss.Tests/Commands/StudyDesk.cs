using Grpc.Core;
using Rmpss.Server.Service.Admin;

namespace Rmpss.Tests.Commands;

/// <summary>A desk with a study of its own, on a server that its class shares.</summary>
public abstract class StudyDesk(ServerProcess server) : Desk, IClassFixture<ServerProcess>
{
    protected const string Two = "[space]\nkind = 'simplex'\nweights = ['a', 'b']\n";

    private readonly string name = $"{Guid.NewGuid()}";

    protected string[] Where => ["--run-id", name, "--server", server.Address];

    protected Task<Study> Join() => Study.JoinAsync(name, new() { Server = server.Address });

    protected Task<Outcome> Ask(string problem, params string[] flags) =>
        Rmpss(["ask", Save("study.toml", problem), .. Where, .. flags]);

    protected Task<Outcome> Tell(params string[] arguments) => Rmpss(["tell", .. Where, .. arguments]);

    protected async Task<IEnumerable<long>> Pending() =>
        (await (await Join()).GetPendingAsync()).Select(trial => trial.Id);

    protected async Task<IEnumerable<double>> Values() =>
        (await (await Join()).GetResultAsync()).Evaluated.Select(row => row.Value);

    protected async Task<string> Export(bool isJson)
    {
        using var writer = new StringWriter();
        using var call = new V1.RunService.RunServiceClient(server.Channel).ExportRun(new() { RunId = name });
        var pieces = call.ResponseStream.ReadAllAsync();
        await (isJson ? JsonExport.Write(pieces, writer) : CsvExport.Write(pieces, writer, withTrace: false));
        return writer.ToString();
    }
}
