using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Grpc.Core;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Client;

public sealed class InProcessTests() : OptimizerTests("");

public sealed class RemoteTests(ServerProcess server) : OptimizerTests(server.Address), IClassFixture<ServerProcess>
{
    [Fact]
    public async Task A_lost_server_loses_no_value()
    {
        using var doomed = new ServerProcess();
        var calls = 0;
        double Fatal(ReadOnlySpan<double> _)
        {
            if (++calls == 12)
            {
                doomed.Kill();
            }

            return -calls;
        }

        var error = await Assert.ThrowsAsync<RpcException>(() =>
            Optimizer.MinimizeAsync(
                Fatal,
                Published,
                new() { Server = doomed.Address, ReconnectTimeout = TimeSpan.Zero }
            )
        );
        var result = Optimizer.ResultOf(error)!;
        Assert.Equal((calls, -calls), (result.Evaluations, result.Value));
        Assert.Equal(Enumerable.Range(1, calls).Select(call => -1.0 * call), result.Evaluated.Select(row => row.Value));
    }
}

/// <summary>The SDK behaves the same in-process and through a server.</summary>
public abstract class OptimizerTests(string address)
{
    protected static readonly Problem Published = new(4) { Method = Method.Rmpss };

    private readonly RunOptions options = new() { Server = address };

    [Fact]
    public async Task Every_form_of_function_gives_the_same_run()
    {
        static async Task<double> Later(double[] w, CancellationToken _)
        {
            await Task.Yield();
            return Bowl(w);
        }

        var problem = new Problem(4) { MaxEvals = 300 };
        Result[] results =
        [
            await Optimizer.MinimizeAsync(Bowl, problem, options),
            await Optimizer.MinimizeAsync(Bowl, problem, options with { Workers = 4 }),
            await Optimizer.MinimizeAsync(Later, problem, options with { Workers = 3 }),
            await Optimizer.MinimizeAsync(
                Objective.Vectorized(points => [.. points.Select(w => Bowl(w))]),
                problem,
                options
            ),
            await Optimizer.MaximizeAsync(w => -Bowl(w), problem, options),
        ];

        Assert.Equal(Centre, results[0].X, (a, b) => Math.Abs(a - b) < 1e-7);
        Assert.All(
            results,
            result => Assert.Equal(results[0].History.Select(step => step.X), result.History.Select(step => step.X))
        );
        Assert.Equal(300, results[0].Evaluated.Count);
        Assert.All(
            results,
            result => Assert.Equal(results[0].Evaluated.Select(row => row.X), result.Evaluated.Select(row => row.X))
        );
    }

    [Fact]
    public async Task Compact_batches_hold_the_solvers_points_whatever_the_function_does_to_them()
    {
        var problem = new Problem(new Simplex(600) { Total = 7, Lower = 0.001 }) { Method = Fine, MaxEvals = 2500 };
        var (expected, solver) = (new Watched { Function = Ramp }, new Solver(problem, Goal.Minimize));
        while (solver.Ask() is { } batch)
        {
            solver.Tell([.. Enumerable.Range(0, batch.Count).Select(i => expected.Call(batch[i]))]);
        }

        var (singly, together) = (new Watched { Function = Ramp }, new Watched { Function = Ramp });
        await Optimizer.MinimizeAsync(singly.Call, problem, options);
        var result = await Optimizer.MinimizeAsync(Objective.Vectorized(Spoil), problem, options);
        Assert.Equal(expected.Points, result.Evaluated.Select(row => Watched.Digest(row.X)));
        Assert.Equal(expected.Points, singly.Points);
        Assert.Equal(expected.Points, together.Points);

        double[] Spoil(double[][] points)
        {
            Assert.InRange(points.Length * 600 * sizeof(double), 1, 1 << 20);
            double[] values = [.. points.Select(point => together.Call(point))];
            Array.ForEach(points, Array.Clear);
            return values;
        }
    }

    [Fact]
    public async Task Workers_are_all_under_way_at_once()
    {
        var (arrived, everyone) = (0, new TaskCompletionSource());
        async Task<double> Meet(double[] w, CancellationToken token)
        {
            if (Interlocked.Increment(ref arrived) == 9)
            {
                everyone.SetResult();
            }

            await everyone.Task.WaitAsync(TimeSpan.FromMinutes(1), token);
            return Bowl(w);
        }

        Assert.Equal(
            9,
            (
                await Optimizer.MinimizeAsync(Meet, Published with { MaxEvals = 9 }, options with { Workers = 9 })
            ).Evaluations
        );
    }

    [Fact]
    public async Task Blocks_names_and_starts_read_naturally()
    {
        var mix = new Simplex("tv", "web")
        {
            Total = 10,
            Upper = new Dictionary<string, double> { ["tv"] = 4 },
            Lower = [1, 2],
        };
        var space = new Space(("mix", mix), ("rate", new Box([0], [1])));
        var problem = new Problem(space) { BlockStarts = new Dictionary<string, PerWeight> { ["mix"] = [9, 1] } };
        var result = await Optimizer.MaximizeAsync(x => x[space["mix"]][0] - x[space["rate"]][0], problem, options);

        Assert.Equal([4, 6], result.X[space["mix"]]);
        Assert.Contains("'tv', 9, lies outside its bounds", Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_impossible_problem_is_an_argument_exception_with_a_reason()
    {
        var error = await Assert.ThrowsAsync<InvalidProblemException>(() =>
            Optimizer.MinimizeAsync(Bowl, new(new Simplex(4) { Lower = 0.5 }), options)
        );
        Assert.Equal(ProblemFault.EmptySpace, error.Reason);
        Assert.StartsWith(
            "The lower bounds add up to 2, more than the total of 1.",
            error.Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Progress_and_the_callback_follow_every_batch_and_the_callback_can_stop()
    {
        var seen = new Recorder();
        var result = await Optimizer.MinimizeAsync(
            Bowl,
            Published,
            options with
            {
                Progress = seen,
                Callback = soFar => soFar.Batches == 3,
            }
        );

        Assert.Equal([1, 2, 3], seen.Select(soFar => soFar.Batches));
        Assert.All(seen, soFar => Assert.Equal(soFar.Evaluations, soFar.Evaluated.Count));
        Assert.Equal((Status.Stopped, 3, seen[^1].Value), (result.Status, result.Batches, result.Value));
    }

    [Fact]
    public async Task No_evaluation_follows_the_one_that_reaches_the_target()
    {
        var calls = 0;
        var result = await Optimizer.MaximizeAsync(_ => ++calls, Published with { Target = 3 }, options);
        Assert.Equal((Status.Target, 3, 3), (result.Status, result.Evaluations, calls));
    }

    [Fact]
    public async Task No_evaluation_starts_when_the_time_is_up()
    {
        var result = await Optimizer.MinimizeAsync(Bowl, Published with { MaxSeconds = 1e-9 }, options);
        Assert.Equal((Status.MaxSeconds, 1), (result.Status, result.Evaluations));
    }

    [Theory]
    [InlineData(4, 1, 15)]
    [InlineData(4, 3, 15)]
    [InlineData(600, 1, 1000)]
    public async Task An_exception_goes_on_with_its_stack_and_every_value(int weights, int workers, int fatalCall)
    {
        var (calls, values) = (0, new ConcurrentBag<double>());

        [MethodImpl(MethodImplOptions.NoInlining)]
        double BreaksDown(ReadOnlySpan<double> w)
        {
            var value = Interlocked.Increment(ref calls) == fatalCall ? throw new TimeoutException() : Ramp(w);
            values.Add(value);
            return value;
        }

        var error = await Assert.ThrowsAsync<TimeoutException>(() =>
            Optimizer.MinimizeAsync(BreaksDown, new(weights) { Method = Fine }, options with { Workers = workers })
        );
        var result = Optimizer.ResultOf(error)!;

        Assert.Contains(nameof(BreaksDown), error.StackTrace, StringComparison.Ordinal);
        Assert.Equal(
            (Status.Stopped, values.Count, values.Min(), values.Min()),
            (result.Status, result.Evaluations, result.Value, Ramp(result.X))
        );
        Assert.Equal(values.Order(), result.Evaluated.Select(row => row.Value).Order());
        Assert.All(result.Evaluated, row => Assert.Equal(Ramp(row.X), row.Value));
    }

    [Theory]
    [InlineData(9)]
    [InlineData(12)]
    public async Task Cancelling_keeps_every_value(int lastCall)
    {
        using var cancellation = new CancellationTokenSource();
        var calls = 0;
        double Cancels(ReadOnlySpan<double> _)
        {
            if (++calls == lastCall)
            {
                cancellation.Cancel();
            }

            return -calls;
        }

        var error = await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            Optimizer.MinimizeAsync(Cancels, Published, options, cancellation.Token)
        );
        Assert.Equal((lastCall, -lastCall), (Optimizer.ResultOf(error)!.Evaluations, Optimizer.ResultOf(error)!.Value));
    }

    [Fact]
    public async Task The_best_point_so_far_is_known_even_when_the_history_is_thinned()
    {
        var seen = new Recorder();
        await Optimizer.MinimizeAsync(
            Ramp,
            new(1501) { Method = Fine, MaxEvals = 3004 },
            options with
            {
                Progress = seen,
            }
        );

        Assert.Null(seen[0].History[^1].X);
        Assert.Equal(seen[0].Value, Ramp(seen[0].X));
        Assert.Equal((1 << 21) / 1501, seen[0].Evaluated.Count);
    }

    [Fact]
    public async Task A_vectorized_function_must_answer_every_point()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            Optimizer.MinimizeAsync(Objective.Vectorized(_ => [1]), Published, options)
        );
        Assert.Contains("returned 1 for 9 points", error.Message, StringComparison.Ordinal);
    }

    private sealed class Recorder : List<Result>, IProgress<Result>
    {
        public void Report(Result value) => Add(value);
    }
}
