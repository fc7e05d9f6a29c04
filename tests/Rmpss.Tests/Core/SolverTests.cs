using Rmpss.Trials;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Core;

public class SolverTests
{
    private static readonly Problem Published = new(4) { Method = Method.Rmpss };

    [Fact]
    public void Values_told_backwards_one_at_a_time_give_the_same_run()
    {
        // Rounding makes many ties, which must go by index.
        static double Steps(double[] w) => Math.Round(Bowl(w), 2);
        var (forwards, backwards) = (new Solver(Published, Goal.Minimize), new Solver(Published, Goal.Minimize));
        while (forwards.Ask() is { } batch)
        {
            var twin = backwards.Ask()!;
            forwards.Tell([.. Enumerable.Range(0, batch.Count).Select(i => Steps(batch[i]))]);
            for (var i = batch.Count - 1; i >= 0; i--)
            {
                Assert.Equal(batch[i], twin[i]);
                backwards.Tell([Steps(twin[i])], i);
            }
        }

        Assert.Null(backwards.Ask());
        Assert.Equal(
            forwards.Result.History.Select(step => step.Evaluation),
            backwards.Result.History.Select(step => step.Evaluation)
        );
    }

    [Fact]
    public void Bad_values_are_refused_whole_and_the_run_goes_on()
    {
        var solver = new Solver(Published, Goal.Minimize);
        Assert.Throws<InvalidOperationException>(() => solver.Tell([1]));
        var batch = solver.Ask()!;
        solver.Tell([1], firstIndex: 2);

        Assert.Throws<ArgumentException>(() => solver.Tell([1, 1, 1]));
        Assert.Throws<ArgumentException>(() => solver.Tell([1, 1], batch.Count - 1));
        Assert.Throws<ArgumentException>(() => solver.Tell([1], -1));
        Assert.Same(batch, solver.Ask());
        Assert.Equal(batch.Count - 1, batch.Missing);
    }

    [Fact]
    public void Stopping_in_the_middle_of_a_batch_keeps_its_values()
    {
        var solver = new Solver(Published, Goal.Maximize);
        var batch = solver.Ask()!;
        solver.Tell([7], firstIndex: 5);
        solver.Tell([double.PositiveInfinity, 3], firstIndex: 1);
        solver.Stop();

        Assert.Equal(
            (Status.Stopped, 3, 1, 7),
            (solver.Result.Status, solver.Result.Evaluations, solver.Result.Batches, solver.Result.Value)
        );
        Assert.Equal(batch[5], solver.Result.X);
        Assert.Null(solver.Ask());
    }

    [Fact]
    public void The_clock_ends_a_run_but_not_before_its_first_batch()
    {
        var clock = new ManualClock();
        var solver = new Solver(Published with { MaxSeconds = 10 }, Goal.Minimize, clock);
        clock.Seconds = 10;
        solver.Tell(new double[solver.Ask()!.Count]);

        Assert.Null(solver.Ask());
        Assert.Equal(Status.MaxSeconds, solver.Result.Status);
        Assert.Throws<InvalidProblemException>(() => new Solver(Published with { MaxSeconds = 10 }, Goal.Minimize));
    }

    [Fact]
    public void A_cancelled_ask_can_be_asked_again()
    {
        var solver = new Solver(Published, Goal.Minimize);
        Assert.ThrowsAny<OperationCanceledException>(() => solver.Ask(new(canceled: true)));
        Assert.Equal(9, solver.Ask()!.Count);
    }

    [Fact]
    public void A_long_history_keeps_every_value_and_thins_the_points()
    {
        var solver = new Solver(new(2000) { Method = Fine, MaxEvals = 2000 }, Goal.Maximize);
        var batch = solver.Ask()!;
        solver.Tell([.. Enumerable.Range(0, batch.Count).Select(i => (double)i)]);
        var history = solver.Result.History;

        Assert.Equal(2000, history.Count);
        Assert.All(history.Take((1 << 20) / 2000), step => Assert.NotNull(step.X));
        Assert.InRange(history.Count(step => step.X is not null), 1100, 1200);
        Assert.Null(history[^1].X);
        Assert.Equal(batch[batch.Count - 1], solver.Result.X);
    }

    [Fact]
    public void The_cache_remembers_at_least_its_capacity_and_at_most_twice_that()
    {
        var cache = new EvaluationCache(capacity: 10);
        for (var key = 0u; key < 100; key++)
        {
            cache.Add(key, key);
        }

        Assert.False(cache.TryGet(79, out _));
        Assert.All(
            Enumerable.Range(90, 10),
            key => Assert.True(cache.TryGet((uint)key, out var value) && value == key)
        );
    }

    private sealed class ManualClock : TimeProvider
    {
        public long Seconds { get; set; }

        public override long TimestampFrequency => 1;

        public override long GetTimestamp() => Seconds;
    }
}
