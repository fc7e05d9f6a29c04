using System.Net;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using static Rmpss.Tests.Client.Watched;

namespace Rmpss.Tests.Client;

/// <summary>Context, errors and confidence, in this process and through a server.</summary>
public sealed class ContextTests(ServerProcess server) : IClassFixture<ServerProcess>
{
    private static readonly RunOptions Here = new() { Server = "" };

    private static readonly Objective Recipe = Objective.WithOutputs(w => new Dictionary<string, double>
    {
        ["loss"] = Math.Pow(w[0] - 0.7, 2) + 0.01 * Math.Sin(1e4 * w[0]),
        ["cost"] = w[0] + 0.01 * Math.Cos(1e4 * w[0]),
    });

    private static readonly Problem Labelled = new(2)
    {
        Noise = Noise.Unknown,
        MaxEvals = 4,
        BatchSize = 2,
        Objective = "loss",
        SubjectTo = new Dictionary<string, Bounds> { ["cost"] = (null, 0.6) },
        Context = new Dictionary<string, string?> { ["rig"] = "Big", ["day"] = null },
        Errors = new Dictionary<string, string> { ["loss"] = "sd" },
        Earlier = new([
            new("w1", [0, 0.2, 0.4, 0.6, 0.8, 1]),
            new("w2", [1, 0.8, 0.6, 0.4, 0.2, 0]),
            new("loss", [0.5, 0.24, 0.1, 0.02, 0.01, 0.08]),
            new("cost", [0, 0.21, double.NaN, 0.6, 0.79, 1]),
            new("sd", [0.01, 0.02, 0.01, 0.01, double.NaN, 0.01]),
            new("day", [1, 1, 1, 2, 2, 2]),
            new("rig", new double[6])
            {
                Texts = Enumerable.Range(0, 6).ToDictionary(k => k, k => k % 2 == 0 ? "big" : "small"),
            },
        ]),
    };

    private readonly RunOptions named = new() { Server = server.Address, RunId = $"rigs {Guid.NewGuid()}" };

    [Fact]
    public async Task A_run_and_its_predictions_are_the_same_in_both_places()
    {
        var problem = Labelled with { Confidence = 0.7 };
        var result = await Optimizer.MinimizeAsync(Recipe, problem, Here);
        Assert.Equal(Essence(result), Essence(await Optimizer.MinimizeAsync(Recipe, problem, named)));

        var campaign = Campaign.Of(problem, Goal.Minimize, result.Evaluated) with { Probes = Table.Of([result.X]) };
        var (here, there) = (
            await Optimizer.SuggestAsync(campaign, Here),
            await Optimizer.SuggestAsync(campaign, named)
        );

        // The contract has only the objective of a measured row.
        Assert.Equal(
            Essence(here with { Measured = [.. here.Measured.Select(row => new Evaluation(row.X, row.Value))] }),
            Essence(there)
        );
        Assert.Equal(result.X[0], there.ProbedOutputs[0]["cost"], 0.1);
    }

    [Fact]
    public async Task Resuming_compares_them_as_they_are_meant()
    {
        var first = await Optimizer.MinimizeAsync(Recipe, Labelled, named);
        var respelt = Labelled with
        {
            Confidence = 0.9,
            Context = new Dictionary<string, string?> { ["day"] = null, ["rig"] = "big " },
        };
        Assert.Equal(first.X, (await Optimizer.MinimizeAsync(Recipe, respelt, named)).X);

        (Problem Problem, string Words)[] others =
        [
            (Labelled with { Confidence = 0.8 }, "confidence"),
            (Labelled with { Errors = null }, "errors"),
            (
                Labelled with
                {
                    Context = new Dictionary<string, string?> { ["rig"] = "small", ["day"] = null },
                },
                "context"
            ),
        ];
        foreach (var (other, words) in others)
        {
            var refusal = await Assert.ThrowsAsync<InvalidProblemException>(() =>
                Optimizer.MinimizeAsync(Recipe, other, named)
            );
            Assert.Contains($"differs in its {words}.", refusal.Message);
        }

        var export = new V1.RunService.RunServiceClient(server.Channel).ExportRun(new() { RunId = named.RunId });
        var stored = (await export.ResponseStream.ReadAllAsync().FirstAsync()).Problem;
        Assert.Equal(
            ("Big", false, "sd"),
            (stored.Context["rig"].Text, stored.Context["day"].HasText, stored.Errors["loss"])
        );
    }

    [Fact]
    public async Task A_plate_and_its_front_are_the_same_here_and_through_a_server()
    {
        var shelf = Enumerable.Range(0, 11).Select(k => new[] { k / 10.0, 1 - k / 10.0 }).ToList();
        var campaign = new Campaign(new Simplex("oil", "water"))
        {
            Earlier = Table.Of(
                shelf[..8]
                    .Select(x => new Evaluation(x, 0)
                    {
                        Outputs = new Dictionary<string, double> { ["gloss"] = Math.Sqrt(x[0]) },
                    })
            ),
            Formulas = new Dictionary<string, string> { ["cost"] = "4 * oil" },
            Candidates = Table.Of(shelf),
            Frontier = new()
            {
                Maximize = ["gloss"],
                Minimize = ["cost"],
                Count = 4,
            },
        };

        var here = await Optimizer.SuggestAsync(campaign, Here);
        var there = await Optimizer.SuggestAsync(campaign, new() { Server = server.Address });

        Assert.Contains(Assert.Single(there.Points), shelf[8..]);
        Assert.Equal(4, there.Front.Count);
        Assert.All(there.Front, row => Assert.Equal(4 * row.X[0], row.Value));
        Assert.Equal(here.Front.Select(row => row.Outputs["gloss"]), there.Front.Select(row => row.Outputs["gloss"]));
    }

    [Fact]
    public async Task An_older_server_is_not_left_to_ignore_them()
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.WebHost.ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, 0, port => port.Protocols = HttpProtocols.Http2)
        );
        builder.Services.AddSingleton(new OlderServer()).AddGrpc();
        await using var older = builder.Build();
        older.MapGrpcService<OlderServer>();
        await older.StartAsync();
        var options = new RunOptions { Server = new Uri(older.Urls.Single()).Authority };

        (Campaign Campaign, string Words)[] asked =
        [
            (
                new(2)
                {
                    Context = Labelled.Context,
                    Errors = Labelled.Errors,
                    Confidence = 0.9,
                },
                "context or errors or confidence"
            ),
            (Campaign.Of(new(2), Goal.Minimize, [new([1, 0], 3)]), "predictions from a run"),
            (
                new(2)
                {
                    Formulas = new Dictionary<string, string> { ["cost"] = "w1" },
                    Same = ["w1"],
                    Candidates = new([]),
                    Frontier = new() { Minimize = ["cost", "loss"] },
                },
                "formulas or same or candidates or frontier in suggestions"
            ),
        ];
        foreach (var (campaign, words) in asked)
        {
            var failure = await Assert.ThrowsAsync<RpcException>(() => Optimizer.SuggestAsync(campaign, options));
            Assert.Equal(StatusCode.Unimplemented, failure.StatusCode);
            Assert.Contains($"no support for {words} on", failure.Message);
        }
    }

    private sealed class OlderServer : V1.SuggestService.SuggestServiceBase
    {
        public override Task<V1.SuggestResponse> Suggest(V1.SuggestRequest request, ServerCallContext context) =>
            Task.FromResult(new V1.SuggestResponse { BlockSizes = { 2 }, Features = { "noise" } });
    }
}
