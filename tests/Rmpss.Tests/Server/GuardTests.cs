using Grpc.Core;
using Grpc.Health.V1;
using Rmpss.Protocol;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Server;

public class GuardTests
{
    private static readonly Problem Small = new(4) { MaxEvals = 20 };

    [Fact]
    public async Task The_token_covers_every_call_but_health()
    {
        using var server = ServerProcess.With([], new() { ["RMPSS_TOKEN"] = " open sesame\n" });
        var invoker = server.Channel.CreateCallInvoker();
        var bytes = Marshallers.Create<byte[]>(message => message, message => message);
        var methods = V1
            .RunService.Descriptor.Methods.Concat(V1.SolverService.Descriptor.Methods)
            .Concat(V1.SuggestService.Descriptor.Methods)
            .ToList();
        foreach (
            var header in new[]
            {
                null,
                "Bearer",
                "Bearer open",
                "Bearer open sesame!",
                "open sesame",
                "bearer open sesame",
            }
        )
        {
            foreach (var method in methods)
            {
                using var call = invoker.AsyncServerStreamingCall(
                    new Method<byte[], byte[]>(
                        MethodType.ServerStreaming,
                        method.Service.FullName,
                        method.Name,
                        bytes,
                        bytes
                    ),
                    null,
                    new(header is null ? [] : [new("authorization", header)]),
                    []
                );
                var error = await Record.ExceptionAsync(() => call.ResponseStream.MoveNext()) as RpcException;
                var isRefused =
                    error?.StatusCode == StatusCode.Unauthenticated && Wire.ReasonOf(error) == V1.ErrorReason.BadToken;
                Assert.Equal(header != "bearer open sesame", isRefused);
            }
        }

        Assert.Equal(
            HealthCheckResponse.Types.ServingStatus.Serving,
            new Health.HealthClient(server.Channel).Check(new()).Status
        );
        Assert.DoesNotContain("sesame", server.Log, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Each_limit_refuses_by_name_and_harms_no_other_run()
    {
        using var server = ServerProcess.With([
            "--max-runs",
            "2",
            "--max-run-megabytes",
            "100",
            "--first-message-seconds",
            "3",
        ]);
        using var bystander = await Call.Begin(server, Small);
        await bystander.NextChunk();

        using var large = await Call.Begin(server, new(10_000));
        await large.AssertFails(StatusCode.InvalidArgument, "PROBLEM_TOO_LARGE", "allows 100 MB (--max-run-megabytes)");
        using var wordy = await Call.Begin(server, Small, new string('n', 201));
        await wordy.AssertFails(StatusCode.InvalidArgument, "PROBLEM_TOO_LARGE", "run_id: 201, and the limit is 200");
        using var silent = new Call(server);
        await silent.AssertFails(StatusCode.DeadlineExceeded, "TOO_SLOW", "within 3 seconds");

        using var second = await Call.Begin(server, Small);
        await second.NextChunk();
        using var third = await Call.Begin(server, Small);
        await third.AssertFails(StatusCode.ResourceExhausted, "TOO_MANY_RUNS", "2 runs at once (--max-runs)");

        await bystander.Send(1, 0, 1.0);
        await bystander.Send(new V1.SolveRequest { Stop = new() });
        Assert.Equal(1.0, (await bystander.End()).Result.Value);
    }

    [Fact]
    public async Task A_run_that_outgrows_its_share_of_the_disk_is_ended_and_kept()
    {
        using var server = ServerProcess.With(["--max-stored-gigabytes", "1e-5"]);
        using var call = await Call.Begin(server, new(4) { MaxEvals = 1_000_000 }, "large");
        var error = await Assert.ThrowsAsync<RpcException>(() => call.Answer(w => Bowl(w)));

        Assert.Equal(V1.ErrorReason.RunTooLarge, Wire.ReasonOf(error));
        var stored = new V1.RunService.RunServiceClient(server.Channel).GetRun(new() { RunId = "large" }).Run;
        Assert.Equal((V1.RunState.Interrupted, call.Evaluated.Count), (stored.State, stored.Evaluations));
    }

    [Fact]
    public async Task A_message_past_the_limit_is_refused()
    {
        using var server = new ServerProcess();
        using var call = new Call(server);
        await Record.ExceptionAsync(() =>
            call.Send(new V1.SolveRequest { Problem = new() { Method = new('m', 65 << 20) } })
        );

        Assert.Equal(StatusCode.ResourceExhausted, (await Assert.ThrowsAsync<RpcException>(call.End)).StatusCode);
        Assert.Equal(20, (await Call.Solve(server, Small, "", w => Bowl(w))).Evaluated.Count);
    }

    [Fact]
    public async Task Without_a_store_runs_work_and_names_are_refused()
    {
        using var server = ServerProcess.With(["--store", "none"]);
        var plain = await Call.Solve(server, Small, "", w => Bowl(w));
        using var named = await Call.Begin(server, Small, "a");

        Assert.Equal(("", 20), (plain.Started.RunId, plain.Received[^1].Saved));
        await named.AssertFails(StatusCode.FailedPrecondition, "STORE_UNUSABLE", "--store none");
    }
}
