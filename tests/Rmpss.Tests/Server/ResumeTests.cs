using Grpc.Core;
using Rmpss.Numerics;
using Rmpss.Protocol;

namespace Rmpss.Tests.Server;

public class ResumeTests(ServerProcess server) : IClassFixture<ServerProcess>
{
    private static readonly Problem Small = new(4) { MaxEvals = 60 };

    private static readonly Dictionary<string, Problem> Problems = new()
    {
        ["adaptive"] = new(5) { MaxEvals = 400, Seed = 3 },
        ["scarce"] = new(5) { MaxEvals = 60 },
        ["compact"] = new(new Simplex(60) { Total = 7, Lower = 0.01 }) { Method = Method.Rmpss, MaxEvals = 400 },
        ["blocks"] = new(new Space(("a", new Simplex(3) { Upper = 0.5 }), ("b", new Sphere(3)))) { MaxEvals = 300 },
        ["lots"] = new(new Simplex(6) { Step = 0.05, MaxNonzero = 3 }) { MaxEvals = 300 },
    };

    private readonly string name = Guid.NewGuid().ToString();
    private readonly V1.RunService.RunServiceClient runs = new(server.Channel);

    public static TheoryData<string> Kinds => [.. Problems.Keys];

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_run_cut_short_again_and_again_ends_as_an_undisturbed_one(string kind)
    {
        var whole = await Call.Solve(server, Problems[kind], "", Bumpy);
        List<double[]> evaluated = [];
        foreach (var count in new[] { 1, 2, 17, 1, 30 })
        {
            using var part = await Call.Begin(server, Problems[kind], name);
            await part.Answer(Bumpy, count);
            var progress = part.Received.First(response => response.Progress is not null).Progress;
            Assert.Equal((evaluated.Count, count), (progress.Evaluations, part.Received[^1].Saved));
            Assert.Equal(Math.Min(1, evaluated.Count), part.Checks);
            if (evaluated.Select(Bumpy).Where(double.IsFinite).ToList() is [_, ..] finite)
            {
                Assert.Equal(
                    finite.Min(),
                    progress.BestPoint.IsEmpty ? progress.Improvements[^1].Value : progress.BestValue
                );
            }

            evaluated.AddRange(part.Evaluated);
        }

        var rest = await Call.Solve(server, Problems[kind], name, Bumpy);
        var again = await Call.Solve(server, Problems[kind], name, Bumpy);

        Assert.Equal(Sorted(whole.Evaluated), Sorted([.. evaluated, .. rest.Evaluated]));
        Assert.Equal((whole.Outcome, whole.Outcome), (rest.Outcome, again.Outcome));
        Assert.Empty(again.Evaluated);
        Assert.Empty(rest.Warnings.Concat(again.Warnings));
    }

    [Theory]
    [InlineData(4, 30, 30)]
    [InlineData(3000, 800, 699)]
    public async Task Stored_evaluations_are_sent_when_asked_for_up_to_a_size(int width, int count, int sent)
    {
        var problem = new Problem(width) { Method = Functions.Fine, MaxEvals = count };
        using var first = await Call.Begin(server, problem, name);
        await first.Answer(w => w[0], backwards: false);
        var unasked = await Call.Solve(server, problem, name, w => w[0]);
        using var asking = await Call.Begin(server, problem, new V1.Session { RunId = name, SendStored = true });
        await asking.Answer(w => w[0]);

        var stored = asking
            .Received.Skip(1)
            .TakeWhile(response => response.Stored is not null)
            .Select(response => response.Stored)
            .ToList();
        Assert.Equal(
            first.Evaluated.Take(sent).Select(point => PointKeys.Digest(point)),
            stored.SelectMany(part => Wire.Split(part.Points, width)).Select(point => PointKeys.Digest(point))
        );
        Assert.Equal(first.Evaluated.Take(sent).Select(w => w[0]), stored.SelectMany(part => part.Values));
        Assert.All(unasked.Received, response => Assert.Null(response.Stored));
        Assert.Empty(asking.Started.Features);
    }

    [Fact]
    public async Task A_reconnect_takes_the_run_over_and_brings_values_that_never_arrived()
    {
        var whole = await Call.Solve(server, Small, "", Bumpy);
        using var lost = await Call.Begin(server, Small, name);
        await lost.Answer(Bumpy, 10);
        var everything = whole.Kept.TakeWhile((_, k) => k < lost.Kept.Count + 2).ToList();

        using var next = await lost.Reconnect(server, Small, everything);
        await next.Answer(Bumpy);

        Assert.Equal((whole.Outcome, 0), (next.Outcome, next.Checks));
        Assert.Equal(60 - everything.Sum(unsaved => unsaved.Values.Count), next.Evaluated.Count);
        await lost.AssertFails(StatusCode.Aborted, "RUN_IN_USE", name);
    }

    [Fact]
    public async Task Values_for_points_that_this_build_would_not_choose_are_kept()
    {
        using var lost = await Call.Begin(server, Small, name);
        await lost.Answer(Bumpy, 10);
        double[] elsewhere = [0.7, 0.1, 0.1, 0.1];
        double Function(double[] w) => w.SequenceEqual(elsewhere) ? -100 : Bumpy(w);
        var unsaved = new V1.Unsaved
        {
            Chunk = new()
            {
                Id = 40,
                Size = 1,
                Points = Wire.Pack(elsewhere),
            },
            Values =
            {
                new V1.Values { BatchId = 40, Values_ = { -100 } },
            },
        };

        using var second = await lost.Reconnect(server, Small, unsaved);
        await second.Answer(Function, 20);
        using var third = await second.Reconnect(server, Small);
        await third.Answer(Function);

        Assert.Contains("goes on from the best one", Assert.Single(second.Warnings), StringComparison.Ordinal);
        Assert.Empty(third.Warnings);
        Assert.Equal(elsewhere, third.Received[^1].Result.Point);
        Assert.Equal(
            60,
            Sorted([elsewhere, .. lost.Evaluated, .. second.Evaluated, .. third.Evaluated]).Distinct().Count()
        );
        Assert.Equal((60, 29), (third.Received[^1].Progress.Evaluations, third.Evaluated.Count));
    }

    [Fact]
    public async Task A_larger_budget_goes_on_and_a_smaller_one_changes_nothing()
    {
        // The published method does not plan by its budget, so it must come to the same end by either way.
        var problem = Small with
        {
            Method = Functions.Fine,
        };
        var first = await Call.Solve(server, problem, name, Bumpy);
        var smaller = await Call.Solve(server, problem with { MaxEvals = 10 }, name, Bumpy);
        var larger = await Call.Solve(server, problem with { MaxEvals = 90 }, name, Bumpy);
        var whole = await Call.Solve(server, problem with { MaxEvals = 90 }, "", Bumpy);

        Assert.Equal((first.Outcome, 0), (smaller.Outcome, smaller.Evaluated.Count));
        Assert.Equal((whole.Outcome, 30), (larger.Outcome, larger.Evaluated.Count));
    }

    [Fact]
    public async Task A_look_with_a_smaller_budget_or_an_easier_target_does_not_derail_a_run()
    {
        var whole = await Call.Solve(server, Small, "", Bumpy);
        using (var first = await Call.Begin(server, Small, name))
        {
            await first.Answer(Bumpy, 30);
        }

        (Problem, V1.Status)[] looks =
        [
            (Small with { MaxEvals = 7 }, V1.Status.MaxEvals),
            (Small with { Target = 9 }, V1.Status.Target),
        ];
        foreach (var (problem, status) in looks)
        {
            var look = await Call.Solve(server, problem, name, Bumpy);
            Assert.Equal(
                (status, 30, 0),
                (look.Received[^1].Result.Status, look.Received[^1].Progress.Evaluations, look.Evaluated.Count)
            );
        }

        Assert.Equal(whole.Outcome, (await Call.Solve(server, Small, name, Bumpy)).Outcome);
    }

    [Fact]
    public async Task A_budget_of_just_what_is_stored_ends_a_run_whose_last_batch_has_gaps()
    {
        var problem = new Problem(20) { Method = Method.Rmpss };
        using (var killed = await Call.Begin(server, problem, name))
        {
            await killed.Answer(w => w[0], 2);
        }

        var look = await Call.Solve(server, problem with { MaxEvals = 2 }, name, w => w[0]);
        Assert.Equal(
            (V1.Status.MaxEvals, 0, 0),
            (look.Received[^1].Result.Status, look.Evaluated.Count, look.Warnings.Count())
        );
    }

    [Fact]
    public async Task A_target_met_in_the_middle_of_a_stored_batch_ends_the_run()
    {
        var problem = new Problem(20) { Method = Method.Rmpss, Target = 100 };
        using (var killed = await Call.Begin(server, problem, name))
        {
            await killed.Answer(w => w[0], 2);
        }

        var again = await Call.Solve(server, problem, name, w => w[0]);
        Assert.Equal((V1.Status.Target, 0), (again.Received[^1].Result.Status, again.Evaluated.Count));
    }

    [Fact]
    public async Task A_penalty_at_the_start_hides_no_change()
    {
        await Call.Solve(server, Small, name, w => w[0] < 0.3 ? 1e10 : Functions.Bowl(w));
        var again = await Call.Solve(server, Small, name, w => w[0] < 0.3 ? 1e10 : 1 + Functions.Bowl(w));

        Assert.Contains("has changed", Assert.Single(again.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_budget_that_now_covers_a_finite_space_tries_only_the_rest()
    {
        var problem = new Problem(new Simplex(4) { Step = 0.1 }) { MaxEvals = 40 };
        await Call.Solve(server, problem, name, Bumpy);
        var rest = await Call.Solve(server, problem with { MaxEvals = 1000 }, name, Bumpy);

        Assert.Equal((V1.Status.Exhausted, 286 - 40), (rest.Received[^1].Result.Status, rest.Evaluated.Count));
        Assert.Contains("all 286 points", rest.Received[^1].Result.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Time_counts_over_all_calls()
    {
        var problem = new Problem(4) { MaxSeconds = 0.3 };
        var first = await Call.Solve(server, problem, name, Bumpy);
        var same = await Call.Solve(server, problem, name, Bumpy);
        using var longer = await Call.Begin(server, problem with { MaxSeconds = 1000 }, name);
        await longer.Answer(Bumpy, 1);

        Assert.Equal((V1.Status.MaxSeconds, first.Outcome), (first.Received[^1].Result.Status, same.Outcome));
        Assert.InRange(longer.Started.SecondsUsed, 0.3, 1000);
        Assert.Single(longer.Evaluated);
    }

    [Theory]
    [InlineData(1e-12, 0, 1 + 1e-15, false)]
    [InlineData(1e-12, 0, 1.001, true)]
    [InlineData(1, 1e6, 1.001, true)]
    [InlineData(1, 0, double.NaN, true)]
    public async Task A_changed_function_is_noticed_in_any_units(double unit, double offset, double factor, bool warns)
    {
        await Call.Solve(server, Small, name, w => offset + unit * Functions.Bowl(w));
        var again = await Call.Solve(server, Small, name, w => offset + factor * unit * Functions.Bowl(w));

        Assert.Equal(warns, again.Warnings.Any(warning => warning.Contains("has changed", StringComparison.Ordinal)));
        Assert.Equal(warns, again.Received[^1].Result.Message.Contains("stored values", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Another_problem_under_the_same_name_is_refused()
    {
        var first = await Call.Solve(server, Small, name, Bumpy);
        (Problem, string)[] others =
        [
            (Small with { Space = 5, Seed = 1 }, "its space (the number of weights) and seed."),
            (Small with { Space = new Simplex(4) { Upper = 0.9 } }, "its space (upper)."),
            (Small with { Method = Method.Rmpss }, "its method."),
            (Small with { Start = Functions.Centre }, "its start (x0)."),
            (Small with { Noise = Noise.Unknown, BatchSize = 2 }, "its noise and batch_size."),
        ];
        foreach (var (other, words) in others)
        {
            using var call = await Call.Begin(server, other, name);
            await call.AssertFails(StatusCode.InvalidArgument, "DIFFERENT_PROBLEM", words);
        }

        Assert.Equal(first.Outcome, (await Call.Solve(server, Small, name, Bumpy)).Outcome);
    }

    [Fact]
    public async Task The_same_problem_spelt_otherwise_resumes()
    {
        var named = new Simplex("a", "b", "c");
        var brief = named with { Limits = [new(new Dictionary<string, double> { ["b"] = 1 }) { Upper = 0.5 }] };
        var full = named with
        {
            Lower = 0,
            Upper = new[] { double.PositiveInfinity, double.PositiveInfinity, double.PositiveInfinity },
            Limits = [new(new[] { 0.0, 1, 0 }) { Lower = double.NegativeInfinity, Upper = 0.5 }],
        };
        var start = new Dictionary<string, double>
        {
            ["c"] = 0.5,
            ["a"] = 0.25,
            ["b"] = 0.25,
        };
        var first = await Call.Solve(server, Small with { Space = brief, Start = start }, name, Bumpy);
        var again = await Call.Solve(
            server,
            Small with
            {
                Space = full,
                Start = new[] { 0.25, 0.25, 0.5 },
            },
            name,
            Bumpy
        );

        Assert.Equal((first.Outcome, 0), (again.Outcome, again.Evaluated.Count));
    }

    [Fact]
    public async Task A_run_in_use_is_neither_taken_nor_deleted_until_it_is_cancelled()
    {
        using var owner = await Call.Begin(server, Small, name);
        await owner.Answer(Bumpy, 10);
        using var rival = await Call.Begin(server, Small, name);
        await rival.AssertFails(StatusCode.Aborted, "RUN_IN_USE", name);
        var refusal = Assert.Throws<RpcException>(() => runs.DeleteRun(new() { RunId = name }));
        Assert.Equal(StatusCode.Aborted, refusal.StatusCode);

        Assert.Equal(V1.Status.Cancelled, runs.CancelRun(new() { RunId = name }).Run.Status);
        var end = await owner.End();
        Assert.Equal(
            (V1.Status.Cancelled, false, 10),
            (end.Result.Status, end.Result.Success, end.Progress.Evaluations)
        );

        runs.DeleteRun(new() { RunId = name });
        using var late = await owner.Reconnect(server, Small);
        await late.AssertFails(StatusCode.NotFound, "RUN_NOT_FOUND", name);
    }

    [Fact]
    public async Task A_cancel_reaches_a_client_that_was_away_but_a_new_call_goes_on()
    {
        var lost = await Call.Begin(server, Small, name);
        await lost.Answer(Bumpy, 10);
        lost.Dispose();
        runs.CancelRun(new() { RunId = name });

        using var back = await lost.Reconnect(server, Small);
        Assert.Equal(V1.Status.Cancelled, (await back.End()).Result.Status);
        Assert.Equal(50, (await Call.Solve(server, Small, name, Bumpy)).Evaluated.Count);
    }

    private static double Bumpy(double[] w) =>
        w[0] > 0.8 ? double.NaN : w.Select((x, i) => Math.Pow(x - 0.1 * i, 2) + 0.1 * Math.Sin(20 * x + i)).Sum();

    private static IEnumerable<string> Sorted(IEnumerable<double[]> points) =>
        points.Select(point => string.Join(' ', point)).Order(StringComparer.Ordinal);
}
