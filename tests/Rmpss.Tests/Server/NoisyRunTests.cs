using Grpc.Core;
using Rmpss.Protocol;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Server;

/// <summary>Stored runs with noise, a batch size or earlier data.</summary>
public class NoisyRunTests(ServerProcess server) : IClassFixture<ServerProcess>
{
    private static readonly Evaluation[] Rows =
    [
        new([0.25, 0.25, 0.25, 0.25], 0.05),
        new([0.5, 0.5, 0, 0], double.NaN),
        new([0, 0, 0.5, 0.5], 0.1),
        new([2, 0, 0, 0], -5),
    ];

    private static readonly Problem Noisy = new(4)
    {
        Noise = Noise.Unknown,
        BatchSize = 5,
        Earlier = Table.Of(Rows),
        MaxEvals = 23,
    };

    /// <summary>The space has four points, so every batch repeats some.</summary>
    private static readonly Problem Repeating = Noisy with
    {
        Space = new Simplex(4) { Step = 1 },
        BatchSize = 9,
    };

    private readonly string name = Guid.NewGuid().ToString();
    private readonly V1.RunService.RunServiceClient runs = new(server.Channel);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_run_cut_short_again_and_again_gives_the_same_estimate(bool repeats)
    {
        var (problem, function) = (repeats ? Repeating : Noisy, NewFunction());
        var whole = await Call.Solve(server, problem, "", NewFunction());
        List<Call> calls = [];
        foreach (var count in new[] { 1, 2, 7, 4 })
        {
            using var part = await Call.Begin(server, problem, name);
            await part.Answer(function, count);
            calls.Add(part);
        }

        calls.Add(await Call.Solve(server, problem, name, function));
        calls.Add(await Call.Solve(server, problem, name, function));

        Assert.Equal(whole.Evaluated, calls.SelectMany(call => call.Evaluated));
        Assert.Equal((whole.Outcome, whole.Outcome), (calls[^2].Outcome, calls[^1].Outcome));
        Assert.True(whole.Received[^1].Result.ValueError > 0);
        Assert.All(calls, call => Assert.Equal((0, 0), (call.Checks, call.Warnings.Count())));
        Assert.Equal(["noise", "batch_size", "earlier"], calls[^1].Started.Features);
    }

    [Fact]
    public async Task Unsaved_repeats_of_a_point_land_in_their_own_places()
    {
        using (var first = await Call.Begin(server, Repeating, name))
        {
            await first.Send(1, 0, 0);
            await first.Send(1, 3, 3, 4);
            await first.Confirm(1, 6, 6);
        }

        // Each value is its index in the whole batch. The second call gets 1, 2, 5, 7 and 8, and saves one.
        using var second = await Call.Begin(server, Repeating, name);
        double[][] values =
        [
            [1, 2],
            [5],
            [7],
        ];
        List<V1.Unsaved> kept = [];
        foreach (var part in values)
        {
            var chunk = (await second.NextChunk())!;
            kept.Add(
                new()
                {
                    Chunk = chunk,
                    Values =
                    {
                        new V1.Values
                        {
                            BatchId = 1,
                            FirstIndex = chunk.FirstIndex,
                            Values_ = { part },
                        },
                    },
                }
            );
        }

        await second.Confirm(1, 2, 5);
        using var third = await second.Reconnect(server, Repeating, kept);
        await third.Answer(_ => 8, most: 1);

        Assert.Equal([0, 1, 2, 3, 4, 5, 6, 7, 8], (await Export()).Select(evaluation => evaluation.Value));
        Assert.Empty(third.Warnings);
    }

    [Fact]
    public async Task An_unsaved_value_is_not_mistaken_for_an_equal_one_of_an_earlier_batch()
    {
        var whole = await Call.Solve(server, Repeating, "", w => w[0]);
        using var lost = await Call.Begin(server, Repeating, name);
        await lost.Answer(w => w[0], 10);
        using var next = await lost.Reconnect(server, Repeating, whole.Kept[1]);
        await next.Answer(w => w[0]);

        Assert.Equal((whole.Outcome, 5), (next.Outcome, next.Evaluated.Count));
    }

    [Fact]
    public async Task The_journal_shows_the_estimate_and_a_look_does_not_change_it()
    {
        using (var call = await Call.Begin(server, Noisy, name))
        {
            await call.Answer(NewFunction(), 16);
            var (progress, shown) = (
                call.Received.Last(response => response.Batch is not null).Progress,
                runs.GetRun(new() { RunId = name })
            );
            Assert.Equal(
                (progress.BestValue, progress.BestValueError),
                (shown.Run.BestValue, shown.Run.BestValueError)
            );
            Assert.Equal(Wire.Unpack(progress.BestPoint).ToArray(), shown.BestPoint);
            Assert.NotEqual(shown.Curve[^1].Value, shown.Run.BestValue);
        }

        var result = (await Call.Solve(server, Noisy, name, NewFunction())).Received[^1].Result;
        foreach (
            var look in new[] { Noisy with { Target = 100 }, Noisy with { MaxEvals = 7, MaxSeconds = 1000 }, Noisy }
        )
        {
            var seen = (await Call.Solve(server, look, name, _ => throw new InvalidOperationException()))
                .Received[^1]
                .Result;
            var run = runs.GetRun(new() { RunId = name }).Run;
            Assert.Equal((result.Point, result.Value, result.ValueError), (seen.Point, seen.Value, seen.ValueError));
            Assert.Equal((result.Value, result.ValueError), (run.BestValue, run.BestValueError));
        }
    }

    [Fact]
    public async Task A_lucky_stored_value_does_not_reach_a_target()
    {
        var problem = Noisy with { Noise = 100, Earlier = null, Target = -50 };
        using (var killed = await Call.Begin(server, problem, name))
        {
            await killed.Answer(_ => -60, 1);
        }

        var rest = await Call.Solve(server, problem, name, _ => 0);
        Assert.Equal((V1.Status.MaxEvals, 22), (rest.Received[^1].Result.Status, rest.Evaluated.Count));
    }

    [Fact]
    public async Task An_earlier_row_is_the_answer_until_a_stored_value_beats_it()
    {
        var problem = new Problem(4) { Earlier = Table.Of([new Evaluation(Centre, -1), .. Rows]), BatchSize = 3 };
        using (var first = await Call.Begin(server, problem, name))
        {
            await first.Answer(w => Bowl(w), 4);
            var told = first.Received.Last(response => response.Batch is not null).Progress;
            Assert.Equal((-1, Wire.Pack(Centre)), (told.BestValue, told.BestPoint));
            var shown = runs.GetRun(new() { RunId = name });
            Assert.Equal((-1, false), (shown.Run.BestValue, shown.Run.HasBestValueError));
            Assert.Equal(Centre, shown.BestPoint);
        }

        using var second = await Call.Begin(server, problem, name);
        await second.Answer(_ => -2, 1);
        Assert.Equal(-1, second.Received[1].Progress.BestValue);
        Assert.Equal(second.Evaluated[0], runs.GetRun(new() { RunId = name }).BestPoint);
    }

    [Fact]
    public async Task Earlier_data_are_compared_as_they_are_read()
    {
        var first = await Call.Solve(server, Noisy, name, NewFunction());
        string[] labels = ["w1", "w2", "w3", "w4"];
        var points = Noisy
            .Earlier!.Columns.Zip(labels, (column, label) => column with { Name = label })
            .Reverse()
            .ToList();
        var otherNaN = BitConverter.Int64BitsToDouble(0x7FF00000000007A2);
        Problem With(double last) =>
            Noisy with
            {
                Earlier = new([new("yield", [0.05, otherNaN, 0.1, last]), .. points]),
            };

        Assert.Equal(first.Outcome, (await Call.Solve(server, With(-5), name, NewFunction())).Outcome);
        foreach (var other in new[] { With(-6), Noisy with { Earlier = null } })
        {
            using var call = await Call.Begin(server, other, name);
            await call.AssertFails(StatusCode.InvalidArgument, "DIFFERENT_PROBLEM", "differs in its earlier data.");
        }
    }

    /// <summary>The noise depends on the point, and on how often this function has been given it.</summary>
    internal static Func<double[], double> NewFunction()
    {
        Dictionary<string, int> counts = [];
        return w =>
        {
            var key = string.Join(' ', w);
            var count = counts[key] = counts.GetValueOrDefault(key) + 1;
            return Bowl(w) + 0.05 * Math.Sin(1e4 * (w[0] + 2 * w[1] + 3 * w[2] + count));
        };
    }

    private async Task<List<V1.Evaluation>> Export() =>
        [
            .. (await runs.ExportRun(new() { RunId = name }).ResponseStream.ReadAllAsync().ToListAsync()).SelectMany(
                piece => piece.Evaluations
            ),
        ];
}
