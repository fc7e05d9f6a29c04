using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Reflection.V1Alpha;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Server;

public class HostTests
{
    /// <summary>After one poll this search cycles on known points for hours, asking the client for nothing.</summary>
    private static readonly Problem Endless = new(4)
    {
        Method = Method.Rmpss with { MoveTolerance = 0, MaxIterations = int.MaxValue },
    };

    [Fact]
    public async Task Health_and_reflection_are_served()
    {
        using var server = new ServerProcess();
        string[] services = ["rmpss.v1.SolverService", "rmpss.v1.SuggestService"];
        foreach (var service in services.Append(""))
        {
            var health = await new Health.HealthClient(server.Channel).CheckAsync(new() { Service = service });
            Assert.Equal(HealthCheckResponse.Types.ServingStatus.Serving, health.Status);
        }

        using var reflection = new ServerReflection.ServerReflectionClient(server.Channel).ServerReflectionInfo();
        await reflection.RequestStream.WriteAsync(new() { ListServices = "" });
        await reflection.ResponseStream.MoveNext();
        Assert.Empty(
            services.Except(reflection.ResponseStream.Current.ListServicesResponse.Service.Select(s => s.Name))
        );
    }

    [Fact]
    public async Task A_client_that_vanishes_frees_its_run_whatever_the_run_was_doing()
    {
        using var server = new ServerProcess();
        Problem[] problems = [new(4), new(5000) { Method = Fine }, Endless];
        foreach (var (k, problem) in problems.Index())
        {
            using (var call = await Call.Begin(server, problem))
            {
                await call.NextChunk();
                await call.Send(1, 0, new double[problem == Endless ? 9 : 1]);
            }

            await server.Logs($"Call {k + 1} abandoned");
        }
    }

    [Fact]
    public async Task Runs_finish_while_more_runs_than_cores_keep_the_server_busy()
    {
        using var server = new ServerProcess();
        var busy = new List<Call>();
        while (busy.Count <= 3 * Environment.ProcessorCount)
        {
            busy.Add(await Call.Begin(server, Endless));
            await busy[^1].Send(1, 0, new double[9]);
        }

        var problems = Enumerable.Range(0, 12).Select(seed => new Problem(4) { Seed = seed, MaxEvals = 60 }).ToList();
        var together = await Task.WhenAll(
            problems.Select(problem => Optimizer.MinimizeAsync(Bowl, problem, new() { Server = server.Address }))
        );
        var alone = await Task.WhenAll(
            problems.Select(problem => Optimizer.MinimizeAsync(Bowl, problem, new() { Server = "" }))
        );
        busy.ForEach(call => call.Dispose());
        Assert.Equal(alone.Select(result => result.X), together.Select(result => result.X));
    }

    [Theory]
    [InlineData("50051", "HOST:PORT")]
    [InlineData("127.0.0.1:70000", "from 0 to 65535")]
    [InlineData("example:1", "an IP address or localhost")]
    [InlineData("0.0.0.0:0", "--allow-anonymous")]
    [InlineData(null, "already in use")]
    public async Task A_bad_address_is_refused_in_one_line(string? address, string words)
    {
        using var other = address is null ? new ServerProcess() : null;
        using var process = ServerProcess.Start("serve", "--listen", address ?? other!.Address);
        var error = await process.StandardError.ReadToEndAsync();
        await process.WaitForExitAsync();

        Assert.Equal(1, process.ExitCode);
        Assert.Contains(words, Assert.Single(error.Trim().Split('\n')), StringComparison.Ordinal);
    }
}
