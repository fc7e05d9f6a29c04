using Grpc.Core;
using Rmpss.Protocol;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Server;

public class SuggestTests(ServerProcess server) : IClassFixture<ServerProcess>
{
    private static readonly Campaign Lab = new(4)
    {
        Goal = Goal.Maximize,
        Earlier = RandomRows(12, width: 4),
        Count = 3,
        Pending = Table.Of([Centre]),
        Noise = 0.01,
        Remaining = 20,
        Seed = 7,
        Probes = Table.Of([Centre, [1.0, 1, 0, 0]]),
    };

    [Fact]
    public async Task A_server_s_plan_is_the_core_s()
    {
        var response = await Ask(server, Suggestions.Encode(Lab));

        Assert.Equivalent(Planner.Suggest(Lab), Suggestions.Decode(response), strict: true);
        Assert.Equal((3 * 4 * 8, 12 * 4 * 8), (response.Points.Length, response.MeasuredPoints.Length));
        Assert.Equal(["noise", "earlier"], response.Features);
    }

    [Fact]
    public async Task A_run_s_fields_are_neither_applied_nor_claimed()
    {
        var request = Suggestions.Encode(Lab);
        var plain = await Ask(server, request);
        (request.Problem.BatchSize, request.Problem.MaxEvals, request.Problem.Method) = (2, -1, "other");

        Assert.Equal(plain, await Ask(server, request));
    }

    [Theory]
    [InlineData("{}", "MalformedProblem", "needs a problem")]
    [InlineData("{'problem': {}}", "MalformedProblem", "no blocks")]
    [InlineData("{'problem': {SPACE}, 'count': -1}", "MalformedProblem", "count")]
    [InlineData(
        "{'problem': {SPACE, 'earlier': {'columns': [{'name': 'w1', 'numbers': [1]}]}}}",
        "MalformedProblem",
        "no column 'w2'"
    )]
    [InlineData(
        "{'problem': {'space': {'blocks': [{'simplex': {'count': 2, 'upper': {'all': 0.1}}}]}}}",
        "EmptySpace",
        "upper"
    )]
    [InlineData(
        "{'problem': {'space': {'blocks': [{'sphere': {'count': 2000000000}}]}}}",
        "ProblemTooLarge",
        "Too many weights"
    )]
    public async Task A_bad_request_is_refused_with_its_cause(string json, string reason, string words)
    {
        json = json.Replace("SPACE", "'space': {'blocks': [{'simplex': {'count': 2}}]}").Replace('\'', '"');
        await AssertRefused(
            server,
            V1.SuggestRequest.Parser.ParseJson(json),
            Enum.Parse<V1.ErrorReason>(reason),
            words
        );
    }

    [Fact]
    public async Task It_counts_as_a_run_and_ends_when_it_is_cancelled()
    {
        using var limited = ServerProcess.With(["--max-runs", "1", "--max-run-megabytes", "250"]);
        await AssertRefused(
            limited,
            Suggestions.Encode(new Campaign(20_000)),
            V1.ErrorReason.ProblemTooLarge,
            "allows 250 MB"
        );
        using (var run = await Call.Begin(limited, new(4) { MaxEvals = 20 }))
        {
            await run.NextChunk();
            await AssertRefused(limited, Suggestions.Encode(Lab), V1.ErrorReason.TooManyRuns, "1 run at once");
            await run.Send(new V1.SolveRequest { Stop = new() });
            await run.End();
        }

        // Of two long calls, one is refused, which shows that the other has begun.
        var endless = Suggestions.Encode(new Campaign(100) { Earlier = RandomRows(50, width: 100), Count = 1000 });
        using var first = Ask(limited, endless);
        using var second = Ask(limited, endless);
        var refusal = await Assert.ThrowsAsync<RpcException>(() =>
            Task.WhenAny(first.ResponseAsync, second.ResponseAsync).Unwrap()
        );
        Assert.Equal(V1.ErrorReason.TooManyRuns, Wire.ReasonOf(refusal));
        first.Dispose();
        second.Dispose();
        await limited.Logs("abandoned");
        Assert.DoesNotContain("suggested", limited.Log, StringComparison.Ordinal);
    }

    private static Table RandomRows(int count, int width)
    {
        var random = new Random(1);
        var points = Enumerable
            .Range(0, count)
            .Select(_ => Enumerable.Range(0, width).Select(_ => random.NextDouble()).ToArray());
        return Table.Of(
            points.Select(w => Array.ConvertAll(w, x => x / w.Sum())).Select(w => new Evaluation(w, Bowl(w)))
        );
    }

    private static AsyncUnaryCall<V1.SuggestResponse> Ask(ServerProcess to, V1.SuggestRequest request) =>
        new V1.SuggestService.SuggestServiceClient(to.Channel).SuggestAsync(
            request,
            deadline: DateTime.UtcNow.AddMinutes(2)
        );

    private static async Task AssertRefused(
        ServerProcess by,
        V1.SuggestRequest request,
        V1.ErrorReason reason,
        string words
    )
    {
        var error = await Assert.ThrowsAsync<RpcException>(() => Ask(by, request).ResponseAsync);
        Assert.Equal(reason, Wire.ReasonOf(error));
        Assert.Contains(words, error.Status.Detail, StringComparison.Ordinal);
    }
}
