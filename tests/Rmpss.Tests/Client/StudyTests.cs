using Grpc.Core;
using Rmpss.Client.Studies;
using Rmpss.Protocol;

namespace Rmpss.Tests.Client;

public sealed class StudyTests(ServerProcess server) : IClassFixture<ServerProcess>
{
    private static readonly double[] Ideal = [0.4, 0.3, 0.2, 0.1];

    private readonly string name = $"{Guid.NewGuid()}";

    private RunOptions Options => new() { Server = server.Address };

    [Fact]
    public async Task Values_come_in_any_order()
    {
        var (study, random) = (await Open(60), new Random(0));
        List<StudyTrial> running = [.. await study.AskBatchAsync(6)];
        while (running is not [])
        {
            var trial = running[random.Next(running.Count)];
            running.Remove(trial);
            await study.TellAsync(trial.Id, Loss(trial.X));
            running.AddRange(await study.AskBatchAsync(1));
        }

        var result = await study.GetResultAsync();
        Assert.All(result.Evaluated, row => Assert.Equal(1, row.X.Sum(), 1e-12));
        Assert.Equal((60, 60, Status.MaxEvals), (result.Evaluations, Distinct(result), result.Status));
        Assert.InRange(result.Value, 0, 1e-5);
        Assert.Equal(result.X, result.History[^1].X);
    }

    [Fact]
    public async Task A_slow_trial_holds_nobody_up()
    {
        var study = await Open(10);
        var slow = (await study.AskAsync())!;

        var soFar = await study.WorkAsync(Loss);

        Assert.Equal((9, Status.Running), (soFar.Evaluations, soFar.Status));
        Assert.Equal(slow.X, Assert.Single(await study.GetPendingAsync()).X);
        await study.TellAsync(slow.Id, Loss(slow.X));
        Assert.Equal(10, (await study.GetResultAsync()).Evaluations);
        Assert.Empty(await study.GetPendingAsync());
    }

    [Fact]
    public async Task A_lost_trial_is_offered_again_and_its_first_value_counts()
    {
        var study = await Open(1);
        var first = (await study.AskAsync(lease: TimeSpan.FromMilliseconds(20)))!;
        await Task.Delay(100);
        var second = (await study.AskAsync())!;

        Assert.Null(await study.AskAsync());
        Assert.Equal([first.Id, .. first.X], [second.Id, .. second.X]);
        Assert.Empty(await study.TellAsync(first.Id, 3));
        Assert.Contains("ignored", Assert.Single(await study.TellAsync(second.Id, 2)), StringComparison.Ordinal);
        Assert.Equal(3, Assert.Single((await study.GetResultAsync()).Evaluated).Value);
    }

    [Fact]
    public async Task An_evaluation_that_hangs_is_cancelled_failed_and_left_behind()
    {
        var study = await Study.OpenAsync(
            name,
            new(4) { Start = [0.1, 0.1, 0.1, 0.7], MaxEvals = 12 },
            options: Options
        );
        TaskCompletionSource cancelled = new(),
            end = new();

        var result = await study.WorkAsync(Stuck, workers: 3, timeout: TimeSpan.FromSeconds(1));

        end.SetResult();
        await cancelled.Task.WaitAsync(TimeSpan.FromMinutes(1));
        Assert.Equal(12, result.Evaluations);
        Assert.All(result.Evaluated, row => Assert.Equal(row.X[3] > 0.6, double.IsNaN(row.Value)));

        Task<double> Stuck(double[] x, CancellationToken token)
        {
            if (x[3] > 0.6)
            {
                token.Register(() => cancelled.TrySetResult());
                end.Task.Wait(CancellationToken.None);
            }

            return Task.FromResult(Loss(x));
        }
    }

    [Fact]
    public async Task A_lease_is_renewed_for_as_long_as_its_evaluation_takes()
    {
        var study = await Open(1);
        var rivals = new List<StudyTrial?>();
        var slow = Objective.From(
            async (_, token) =>
            {
                await Task.Delay(2500, token);
                rivals.Add(await study.AskAsync(cancellationToken: token));
                return 1;
            }
        );

        await new Work(study, slow, new(workers: 1) { LeaseSeconds = 2 }, default).RunAsync();

        Assert.Null(Assert.Single(rivals));
    }

    [Fact]
    public async Task Results_that_nobody_asked_for_count_in_the_answer_and_in_predictions()
    {
        var (study, random) = (await Open(30), new Random(0));
        var points = Enumerable
            .Range(0, 30)
            .Select(_ => Array.ConvertAll(Ideal, _ => random.NextDouble()))
            .Select(x => Array.ConvertAll(x, weight => weight / x.Sum()));
        await study.ReleaseAsync((await study.AskAsync())!.Id);

        await study.AddAsync(Table.Of(points.Append(Ideal).Select(x => new Evaluation(x, Loss(x)))));

        var result = await study.GetResultAsync();
        Assert.Equal((0, 0), (result.Evaluations, Math.Round(Loss(result.X), 12)));
        Assert.Empty(await study.GetPendingAsync());
        double[][] probes =
        [
            [0.25, 0.25, 0.25, 0.25],
        ];
        Assert.Equal(Loss(probes[0]), Assert.Single((await study.PredictAsync(Table.Of(probes))).Probed).Value, 0.01);
    }

    [Fact]
    public async Task A_worker_that_joins_gets_the_space_and_the_outputs()
    {
        var problem = new Problem(new Space(("mix", new Simplex("a", "b")))) { Objective = "gain", MaxEvals = 5 };
        await Study.OpenAsync(name, problem, Goal.Maximize, Options);
        var study = await Study.JoinAsync(name, Options);
        var trials = await study.AskBatchAsync(2);

        await study.TellAsync(trials[0].Id, new Dictionary<string, double> { ["gain"] = 7, ["time"] = 2 });
        await study.TellAsync(trials[1].Id, outputs: null);
        var lacking = await Assert.ThrowsAsync<InvalidOperationException>(() => study.WorkAsync(Giving("other")));
        var result = await study.WorkAsync(Giving("gain"));

        Assert.Equal(0..2, study.Space["mix"]);
        Assert.Contains("no output 'gain'", lacking.Message, StringComparison.Ordinal);
        Assert.Equal((5, 7, 2), (result.Evaluations, result.Value, result.Outputs["time"]));
        Assert.Equal(double.NaN, result.Evaluated[1].Value);

        static Objective Giving(string output) =>
            Objective.WithOutputs(x => new Dictionary<string, double> { [output] = x[0] });
    }

    [Fact]
    public async Task A_refusal_names_its_cause_and_changes_nothing()
    {
        var missing = await Assert.ThrowsAsync<RpcException>(() => Study.JoinAsync(name, Options));
        var study = await Open(5);
        var trial = (await study.AskAsync())!;

        var other = await Assert.ThrowsAsync<InvalidProblemException>(() =>
            Study.OpenAsync(name, new(new Simplex(4) { Upper = 0.5 }), options: Options)
        );
        var unknown = await Assert.ThrowsAsync<RpcException>(() => study.TellAsync(9, 1));
        var misshapen = await Assert.ThrowsAsync<RpcException>(() =>
            study.TellAsync(trial.Id, new Dictionary<string, double> { ["gain"] = 1 })
        );

        Assert.Equal(ProblemFault.DifferentProblem, other.Reason);
        Assert.Equal(
            [V1.ErrorReason.RunNotFound, V1.ErrorReason.UnknownTrial, V1.ErrorReason.InvalidValues],
            new[] { missing, unknown, misshapen }.Select(Wire.ReasonOf)
        );
        Assert.Single(await study.GetPendingAsync());
    }

    [Fact]
    public async Task After_an_exception_the_others_finish_and_its_trial_is_released()
    {
        var (study, fault, calls) = (await Open(10), new FormatException(), 0);
        var allStarted = new TaskCompletionSource();

        var error = await Assert.ThrowsAsync<FormatException>(() => study.WorkAsync(Function, workers: 3));

        Assert.Same(fault, error);
        Assert.Equal(
            (3, 2, Status.Stopped),
            (calls, Optimizer.ResultOf(error)!.Evaluations, Optimizer.ResultOf(error)!.Status)
        );
        Assert.Empty(await study.GetPendingAsync());

        async Task<double> Function(double[] x, CancellationToken token)
        {
            if (Interlocked.Increment(ref calls) == 3)
            {
                allStarted.SetResult();
                throw fault;
            }

            await allStarted.Task;
            await Task.Delay(500, token);
            return Loss(x);
        }
    }

    [Fact]
    public async Task After_a_cancellation_finished_values_are_told_and_the_rest_released()
    {
        var (study, calls) = (await Open(10), 0);
        using var stop = new CancellationTokenSource();

        var error = await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            study.WorkAsync(Function, workers: 3, cancellationToken: stop.Token)
        );

        Assert.Equal(stop.Token, error.CancellationToken);
        Assert.Equal(5, Assert.Single(Optimizer.ResultOf(error)!.Evaluated).Value);
        Assert.Empty(await study.GetPendingAsync());

        async Task<double> Function(double[] x, CancellationToken token)
        {
            await (Interlocked.Increment(ref calls) == 3 ? stop.CancelAsync() : Task.Delay(Timeout.Infinite, token));
            return 5;
        }
    }

    [Fact]
    public async Task A_call_whose_reply_is_lost_is_made_again_and_changes_nothing()
    {
        using var link = new LossyLink(server.Address);
        var study = await Study.OpenAsync(name, new(2) { MaxEvals = 3 }, options: new() { Server = link.Address });

        await study.AddAsync(Table.Of([new Evaluation([1, 0], 9)]));
        var result = await study.WorkAsync(x => x[0]);

        var export = new V1.RunService.RunServiceClient(server.Channel).ExportRun(new() { RunId = name });
        var pieces = await export.ResponseStream.ReadAllAsync().ToListAsync();
        Assert.Equal([1, 2, 3], pieces.SelectMany(piece => piece.Evaluations).Select(row => row.Batch));
        Assert.Single(pieces, piece => piece.Added is not null);
        Assert.Equal((Status.MaxEvals, 10), (result.Status, link.Lost));
    }

    private static double Loss(ReadOnlySpan<double> x) => x.ToArray().Zip(Ideal, (a, b) => (a - b) * (a - b)).Sum();

    private static int Distinct(Result result) => result.Evaluated.DistinctBy(row => string.Join(' ', row.X)).Count();

    private Task<Study> Open(int maxEvals) => Study.OpenAsync(name, new(4) { MaxEvals = maxEvals }, options: Options);
}
