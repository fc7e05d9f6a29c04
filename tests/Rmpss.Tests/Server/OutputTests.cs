using System.Text.Json.Nodes;
using Grpc.Core;
using Rmpss.Protocol;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Server;

/// <summary>Runs whose function has outputs, on the wire and in the journal.</summary>
public class OutputTests(ServerProcess server) : IClassFixture<ServerProcess>
{
    /// <summary>Its one batch is answered with made-up outputs.</summary>
    private static readonly Problem Plate = Capped with { BatchSize = 4, MaxEvals = 4 };

    private static readonly Problem TradeOff = new(4)
    {
        Objective = "cost",
        Frontier = new() { Minimize = ["cost", "last"] },
        MaxEvals = 100,
    };

    private readonly string name = Guid.NewGuid().ToString();
    private readonly V1.RunService.RunServiceClient runs = new(server.Channel);

    [Theory]
    [InlineData(0.4, null, false)]
    [InlineData(0.4, 0.4, false)]
    [InlineData(2.0, null, false)]
    [InlineData(0.4, null, true)]
    public async Task A_run_cut_short_again_and_again_gives_the_same_answer(double lower, double? upper, bool isNoisy)
    {
        var problem = With(lower, upper) with { Noise = isNoisy ? 0.01 : null, MaxEvals = isNoisy ? 20 : 60 };
        var whole = await Solve(problem, "");
        List<Call> calls = [];
        foreach (var count in new[] { 1, 2, 7, 4 })
        {
            using var part = await Call.Begin(server, problem, name);
            await part.AnswerOutputs(w => Recipe(w), count);
            calls.Add(part);
        }

        calls.AddRange(await Solve(problem, name), await Solve(problem, name));

        Assert.Equal(whole.Evaluated, calls.SelectMany(call => call.Evaluated));
        Assert.Equal((whole.Outcome, whole.Outcome), (calls[^2].Outcome, calls[^1].Outcome));
        Assert.Empty(calls.SelectMany(call => call.Warnings));
        Assert.Equal(["objective", "subject_to"], whole.Started.Features.Except(["noise"]));

        var (last, shown) = (calls[^1].Received[^1], runs.GetRun(new() { RunId = name }));
        Assert.Equal((last.Result.Value, last.Result.Outputs), (shown.Run.BestValue, shown.BestOutputs));
        Assert.Equal(last.Result.Status == V1.Status.Infeasible, shown.Run.BestIsInfeasible);
        Assert.Equal(
            (last.Result.Outputs, shown.Run.BestIsInfeasible),
            (last.Progress.BestOutputs, last.Progress.BestIsInfeasible)
        );
        Assert.True(isNoisy || shown.Run.BestIsInfeasible == (shown.Curve.Count == 0));
    }

    [Fact]
    public async Task Unsaved_outputs_outlive_a_killed_server()
    {
        using var doomed = new ServerProcess();
        var whole = await Solve(Capped, "");
        using var lost = await Call.Begin(doomed, Capped, name);
        await lost.AnswerOutputs(w => Recipe(w), 2);
        doomed.Restart();
        await doomed.Channel.ConnectAsync();

        var kept = whole.Kept.Take(4).ToList();
        using var next = await lost.Reconnect(doomed, Capped, kept);
        await next.AnswerOutputs(w => Recipe(w));

        Assert.Equal(whole.Outcome, next.Outcome);
        Assert.Equal(whole.Evaluated.Skip(kept.Sum(unsaved => unsaved.Values.Count)), next.Evaluated);
    }

    [Fact]
    public async Task The_journal_counts_only_points_within_the_bounds()
    {
        using var call = await Call.Begin(server, Plate with { MaxEvals = 8 }, name);
        Queue<(double Cost, double First)> given = new([
            (1, 0.3),
            (5, 0.5),
            (0, double.NaN),
            (3, 0.4),
            (2, 0.1),
            (2.5, 0.9),
        ]);
        await call.AnswerOutputs(
            _ =>
                given.Dequeue() is var (cost, first)
                    ? new Dictionary<string, double> { ["cost"] = cost, ["first"] = first }
                    : [],
            6,
            backwards: false
        );

        var shown = runs.GetRun(new() { RunId = name });
        Assert.Equal([(2, 5), (4, 3), (6, 2.5)], shown.Curve.Select(step => (step.Evaluation, step.Value)));
        Assert.Equal((2.5, 1), (shown.Run.BestValue, shown.Run.FailedEvaluations));
        Assert.Equal([2.5, 0.9], shown.BestOutputs.Numbers);
        var pieces = await runs.ExportRun(new() { RunId = name }).ResponseStream.ReadAllAsync().ToListAsync();
        Assert.Equal([0, 0, 0, 2, 0, 0.5], pieces.SelectMany(piece => piece.Evaluations).Select(row => row.Gain));
    }

    [Theory]
    [InlineData("cost,frist", new[] { 1.0, 2 }, "no output 'first'. It returned 'cost' and 'frist'")]
    [InlineData("cost,first", new[] { 1.0, 2, 3 }, "3 numbers for 2 outputs at 1 point")]
    [InlineData("cost,first,cost", new[] { 1.0, 2, 3 }, "'cost' is named more than once")]
    [InlineData("cost,first,", new[] { 1.0, 2, 3 }, "1 to 200 characters")]
    [InlineData("cost,first", new[] { 7.0, 2 }, "is 1 where that output is 7")]
    [InlineData(null, null, "is 1 where that output is missing")]
    public async Task Malformed_outputs_are_refused(string? names, double[]? numbers, string words)
    {
        using var call = await Call.Begin(server, Plate);
        await Send(call, names is null ? null : new() { Names = { names.Split(',') }, Numbers = { numbers } });
        await call.AssertFails(StatusCode.InvalidArgument, "INVALID_VALUES", words);
    }

    [Fact]
    public async Task Outputs_need_an_objective()
    {
        using var call = await Call.Begin(server, new(4));
        await Send(call, OutputRows.Encode(Recipe(Centre)));
        await call.AssertFails(StatusCode.InvalidArgument, "INVALID_VALUES", "no objective");
    }

    [Fact]
    public async Task The_limit_on_names_holds_across_calls()
    {
        using (var first = await Call.Begin(server, Plate, name))
        {
            await first.AnswerOutputs(w => Many(w, 97, "a"), 1);
        }

        using var second = await Call.Begin(server, Plate, name);
        await Send(second, OutputRows.Encode(Many(Centre, 1, "b")));
        await second.AssertFails(StatusCode.InvalidArgument, "INVALID_VALUES", "up to 100 different outputs, and 'b0'");
    }

    [Fact]
    public async Task Many_outputs_come_back_in_messages_of_a_safe_size()
    {
        var problem = new Problem(8) { Objective = "cost", MaxEvals = 6000 };
        var function = Objective.WithOutputs(w => Many(w, 97, "output "));
        var options = new RunOptions { Server = server.Address, RunId = name };
        var first = await Optimizer.MinimizeAsync(function, problem, options);
        var again = await Optimizer.MinimizeAsync(function, problem, options);

        var pieces = await runs.ExportRun(new() { RunId = name }).ResponseStream.ReadAllAsync().ToListAsync();
        Assert.Equal(
            first.Evaluated.SelectMany(row => row.Outputs.Values),
            again.Evaluated.SelectMany(row => row.Outputs.Values)
        );
        Assert.Equal(6000 * 100, pieces.SelectMany(piece => piece.Evaluations).Sum(row => row.Outputs.Count));
    }

    [Theory]
    [InlineData("first", true)]
    [InlineData("last", false)]
    public async Task A_change_is_noticed_in_the_outputs_that_the_problem_mentions(string output, bool warns)
    {
        await Solve(Capped, name);
        using var call = await Call.Begin(server, Capped, name);
        await call.AnswerOutputs(w => new Dictionary<string, double>(Recipe(w)) { [output] = 7 });

        Assert.Equal(warns, call.Warnings.Any(warning => warning.Contains($"'{output}' = ", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task Bounds_and_earlier_outputs_are_compared_as_they_are_meant()
    {
        var row = new Evaluation(Centre, 0) { Outputs = Recipe(Centre) };
        var problem = Plate with { Earlier = Table.Of([row]) };
        var first = await Solve(problem, name);
        Assert.Equal(
            first.Outcome,
            (await Solve(problem with { SubjectTo = With(0.4, double.PositiveInfinity).SubjectTo }, name)).Outcome
        );

        var changed = row with { Outputs = new Dictionary<string, double>(row.Outputs) { ["first"] = 0 } };
        (Problem Problem, string Words)[] others =
        [
            (problem with { SubjectTo = With(0.5, null).SubjectTo }, "subject_to"),
            (problem with { Objective = "last" }, "objective"),
            (problem with { Earlier = Table.Of([changed]) }, "earlier data"),
        ];
        foreach (var (other, words) in others)
        {
            using var call = await Call.Begin(server, other, name);
            await call.AssertFails(StatusCode.InvalidArgument, "DIFFERENT_PROBLEM", $"differs in its {words}.");
        }
    }

    [Fact]
    public async Task An_export_keeps_every_output_whatever_its_name()
    {
        using var call = await Call.Begin(server, Plate, name);
        await call.AnswerOutputs(
            w => new Dictionary<string, double>(Recipe(w))
            {
                ["value"] = 5,
                ["w1"] = 6,
                ["=a,\"b\""] = 7,
                ["gain"] = 8,
                [call.Evaluated.Count == 4 ? "late" : "gain"] = 8,
            },
            backwards: false
        );

        var lines = (await Command("export", "--trace")).Split('\n');
        Assert.Equal(
            "evaluation,batch,value,w1,w2,w3,w4,cost,first,last,value_,w1_,\"'=a,\"\"b\"\"\",gain,late,strategy,gain_",
            lines[0]
        );
        Assert.Contains(",5,6,7,8,NaN,", lines[1], StringComparison.Ordinal);
        Assert.Contains(",5,6,7,8,8,", lines[4], StringComparison.Ordinal);
        var outputs = JsonNode.Parse(await Command("export", "--format", "json"))!["evaluations"]![0]!["outputs"]!;
        Assert.Equal(
            (Bowl(call.Evaluated[0]), 7, "NaN"),
            ((double)outputs["cost"]!, (double)outputs["=a,\"b\""]!, (string?)outputs["late"])
        );
    }

    [Fact]
    public async Task An_infeasible_run_is_shown_as_such()
    {
        await Solve(With(2, null), name);
        Assert.Matches(
            @"(?s)state +infeasible.*minimize cost.*\(infeasible\)\n\ncost .*\nfirst .*\n\nw1 ",
            await Command("show")
        );
    }

    [Fact]
    public async Task The_status_page_marks_an_infeasible_run_and_keeps_names_as_text()
    {
        using var watched = ServerProcess.With(["--http", "127.0.0.1:0"]);
        var problem = Plate with { SubjectTo = new Dictionary<string, Bounds> { ["<b>"] = (2, null) } };
        using var call = await Call.Begin(watched, problem, name);
        await call.AnswerOutputs(w => new(Recipe(w)) { ["<b>"] = 0.5 });

        Assert.Matches(
            @"(?s)infeasible"">infeasible<.*Nearest value.*&lt;b&gt;<dd>0\.5.*No point within subject_to",
            await watched.ReadPage()
        );
    }

    [Fact]
    public async Task A_smaller_budget_keeps_what_an_interrupted_frontier_had_found()
    {
        using (var first = await Call.Begin(server, TradeOff, name))
        {
            await first.AnswerOutputs(w => Recipe(w), 60);
        }

        var look = await Solve(TradeOff with { MaxEvals = 10 }, name);
        var last = look.Received[^1];
        Assert.Equal(
            (V1.Status.MaxEvals, 60, 0),
            (last.Result.Status, last.Progress.Evaluations, look.Evaluated.Count)
        );
        Assert.NotEmpty(last.Result.FrontPoints);
    }

    [Fact]
    public async Task A_frontier_is_exported_as_plain_numbers()
    {
        var result = (await Solve(TradeOff, name)).Received[^1].Result;

        var front = JsonNode.Parse(await Command("export", "--format", "json"))!["frontier"]!.AsArray();
        Assert.NotEmpty(front);
        Assert.Equal(
            Wire.Unpack(result.FrontPoints).ToArray(),
            front.SelectMany(row => row!["point"]!.AsArray().GetValues<double>())
        );
        Assert.All(front, row => Assert.Equal((double)row!["point"]![3]!, (double)row["outputs"]!["last"]!));
        Assert.Matches($"frontier +{front.Count} points", await Command("show"));
    }

    private static Problem With(double lower, double? upper) =>
        Capped with
        {
            SubjectTo = new Dictionary<string, Bounds> { ["first"] = (lower, upper) },
        };

    private static Dictionary<string, double> Many(ReadOnlySpan<double> w, int more, string prefix) =>
        Recipe(w)
            .Concat(Enumerable.Range(0, more).Select(k => KeyValuePair.Create($"{prefix}{k}", (double)k)))
            .ToDictionary();

    private static Task Send(Call call, V1.Outputs? outputs) =>
        call.Send(
            new V1.SolveRequest
            {
                Values = new()
                {
                    BatchId = 1,
                    Values_ = { 1 },
                    Outputs = outputs,
                },
            }
        );

    private async Task<Call> Solve(Problem problem, string runId)
    {
        using var call = await Call.Begin(server, problem, runId);
        await call.AnswerOutputs(w => Recipe(w));
        return call;
    }

    private async Task<string> Command(string verb, params string[] more)
    {
        using var process = ServerProcess.Start(["runs", verb, name, "--server", server.Address, .. more]);
        return await process.StandardOutput.ReadToEndAsync();
    }
}
