using Rmpss.Client.Remote;
using Rmpss.Client.Studies;
using Rmpss.Protocol;
using Rmpss.Trials;

namespace Rmpss;

/// <summary>One search that any number of threads, processes and machines share. No worker waits for another.</summary>
/// <remarks>
/// It lives in a server's journal, or with no address in a private server's. A call that is lost is made again, for
/// <see cref="RunOptions.ReconnectTimeout"/>. A bad problem or table is an <see cref="InvalidProblemException"/>, and
/// any other refusal is an <see cref="Grpc.Core.RpcException"/>.
/// </remarks>
public sealed class Study
{
    private readonly V1.Started started;

    private Study(StudyCalls calls, V1.Problem problem, V1.Started started)
    {
        Calls = calls;
        Problem = ProblemDecoder.Decode(problem);
        Goal = ProblemDecoder.Decode(problem.Goal);
        this.started = started;
    }

    /// <summary>Where its points lie, which a worker that has only joined could not otherwise know.</summary>
    public Space Space => Problem.Space;

    /// <summary>What was changed in the problem, such as a start that was moved a long way.</summary>
    public IReadOnlyList<string> Warnings => started.Warnings;

    /// <summary>Without its earlier results.</summary>
    internal Problem Problem { get; }

    internal Goal Goal { get; }

    internal StudyCalls Calls { get; }

    /// <summary>Creates a study, or joins it if the problem is the same.</summary>
    /// <param name="runId">Its name.</param>
    /// <param name="problem">A <see cref="Problem.MaxEvals"/> or <see cref="Problem.Target"/> that is set replaces the study's.</param>
    /// <param name="goal">The direction in which values improve.</param>
    /// <param name="options">Only the server and the way to reach it apply.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public static Task<Study> OpenAsync(
        string runId,
        Problem problem,
        Goal goal = Goal.Minimize,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    ) => EnterAsync(runId, ProblemEncoder.Encode(problem, goal), options, cancellationToken);

    /// <summary>Joins a study that exists. Of the options, only the server and the way to reach it apply.</summary>
    public static Task<Study> JoinAsync(
        string runId,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    ) => EnterAsync(runId, problem: null, options, cancellationToken);

    /// <summary>A point to evaluate; null once the study has ended or its budget is all handed out.</summary>
    /// <param name="lease">
    /// The time after which the same trial is offered again; by default, never. One that is lost three times has failed.
    /// </param>
    /// <param name="cancellationToken">Ends the wait.</param>
    public async Task<StudyTrial?> AskAsync(TimeSpan? lease = null, CancellationToken cancellationToken = default) =>
        await AskBatchAsync(1, lease, cancellationToken).ConfigureAwait(false) is [var trial] ? trial : null;

    /// <summary>As <see cref="AskAsync"/>, for up to <paramref name="count"/> trials.</summary>
    public Task<IReadOnlyList<StudyTrial>> AskBatchAsync(
        int count,
        TimeSpan? lease = null,
        CancellationToken cancellationToken = default
    ) => Calls.AskAsync(count, lease == Timeout.InfiniteTimeSpan ? null : lease?.TotalSeconds, cancellationToken);

    /// <summary>Gives a trial its value, or NaN if it failed. The first value counts, however late.</summary>
    /// <returns>Warnings, such as that the trial had another value already.</returns>
    public Task<IReadOnlyList<string>> TellAsync(
        long trialId,
        double value,
        CancellationToken cancellationToken = default
    ) => TellAsync(new(trialId, value, Evaluation.NoOutputs), cancellationToken);

    /// <summary>The same for a study with a <see cref="Problem.Objective"/>. Null or no outputs marks a failure.</summary>
    public Task<IReadOnlyList<string>> TellAsync(
        long trialId,
        IReadOnlyDictionary<string, double>? outputs,
        CancellationToken cancellationToken = default
    ) =>
        TellAsync(
            new(trialId, OutputBounds.Of(Problem)?.ValueOf(outputs) ?? double.NaN, outputs ?? Evaluation.NoOutputs),
            cancellationToken
        );

    /// <summary>Drops a trial that will not be made, and frees its place in the budget.</summary>
    public Task ReleaseAsync(long trialId, CancellationToken cancellationToken = default) =>
        Calls.ReleaseAsync([trialId], cancellationToken);

    /// <summary>Takes results that nobody asked for, as in <see cref="Problem.Earlier"/>. They count towards no budget.</summary>
    /// <returns>Warnings about the table.</returns>
    public Task<IReadOnlyList<string>> AddAsync(Table results, CancellationToken cancellationToken = default) =>
        Calls.AddAsync(results, StudyCalls.NewRequestId(), cancellationToken);

    /// <summary>The trials that are handed out and have no value.</summary>
    public Task<IReadOnlyList<StudyTrial>> GetPendingAsync(CancellationToken cancellationToken = default) =>
        Calls.PendingAsync(cancellationToken);

    /// <summary>The result so far, from all workers. Its status is <see cref="Status.Running"/> until the study ends.</summary>
    public async Task<Result> GetResultAsync(CancellationToken cancellationToken = default)
    {
        var tally = new Tally(Problem.Objective ?? "");
        tally.Apply(new() { Started = started });
        V1.GetResultResponse page;
        var count = 0;
        do
        {
            page = await Calls.ResultAsync(count, cancellationToken).ConfigureAwait(false);
            tally.Apply(new() { Stored = page.Stored.Values.Count > 0 ? page.Stored : null });
            tally.Apply(new() { Progress = page.Progress, Result = page.Result });
            count += page.Stored.Values.Count;
        } while (count < page.Progress.Evaluations);

        return tally.Result;
    }

    /// <summary>What to expect at some points, from all that the study knows now: see <see cref="Plan.Probed"/>.</summary>
    public Task<Plan> PredictAsync(Table points, CancellationToken cancellationToken = default) =>
        Calls.PredictAsync(points, cancellationToken);

    /// <summary>Asks, evaluates and tells until no trial is handed out, and returns the result so far.</summary>
    /// <remarks>
    /// It holds a lease on each trial, so those of a process that is killed go to another. After an exception or a
    /// cancellation, finished values are told, other trials are released, and <see cref="Optimizer.ResultOf"/> has the
    /// result so far.
    /// </remarks>
    /// <param name="objective">The function. One that is vectorized gets a point at a time.</param>
    /// <param name="workers">How many evaluations may be under way at once.</param>
    /// <param name="timeout">
    /// After this, an evaluation's token is cancelled and its trial fails. One that goes on regardless is left behind.
    /// </param>
    /// <param name="cancellationToken">Ends the work, but not the study.</param>
    public Task<Result> WorkAsync(
        Objective objective,
        int workers = 1,
        TimeSpan? timeout = null,
        CancellationToken cancellationToken = default
    ) => new Work(this, objective, new(workers, timeout), cancellationToken).RunAsync();

    /// <summary>The same for a function of one point.</summary>
    public Task<Result> WorkAsync(
        Func<ReadOnlySpan<double>, double> function,
        int workers = 1,
        TimeSpan? timeout = null,
        CancellationToken cancellationToken = default
    ) => WorkAsync(Objective.From(function), workers, timeout, cancellationToken);

    /// <summary>The same for an asynchronous function.</summary>
    public Task<Result> WorkAsync(
        Func<double[], CancellationToken, Task<double>> function,
        int workers = 1,
        TimeSpan? timeout = null,
        CancellationToken cancellationToken = default
    ) => WorkAsync(Objective.From(function), workers, timeout, cancellationToken);

    /// <summary>The result before any evaluation.</summary>
    internal Result Blank() => new() { X = [.. started.Start], Warnings = Warnings };

    private static async Task<Study> EnterAsync(
        string runId,
        V1.Problem? problem,
        RunOptions? options,
        CancellationToken cancellationToken
    )
    {
        ArgumentException.ThrowIfNullOrEmpty(runId);
        var endpoint = Endpoint.For((options ?? new()) with { RunId = runId })!;
        var calls = new StudyCalls(endpoint, runId, options?.ReconnectTimeout);
        var opened = await calls.OpenAsync(problem, cancellationToken).ConfigureAwait(false);
        problem ??= opened.Problem;
        problem.Earlier = null;
        return new(calls, problem, opened.Started);
    }

    private async Task<IReadOnlyList<string>> TellAsync(TrialValue value, CancellationToken cancellationToken)
    {
        try
        {
            return await Calls.TellAsync([value], cancellationToken).ConfigureAwait(false);
        }
        catch (Grpc.Core.RpcException failure) when (Patience.MayPass(failure))
        {
            throw Failures.Reworded(failure, $"{failure.Status.Detail} {TrialValue.Reminder([value])}");
        }
    }
}

/// <summary>A point that a study has handed out.</summary>
/// <param name="Id">Its number in the study, from 1.</param>
/// <param name="X">The point.</param>
public sealed record StudyTrial(long Id, double[] X);
