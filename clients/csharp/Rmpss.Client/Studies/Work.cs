using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Grpc.Core;
using Rmpss.Client.Remote;

namespace Rmpss.Client.Studies;

/// <summary>One call of <c>WorkAsync</c>: asks, evaluates and tells, and holds a lease on each trial meanwhile.</summary>
internal sealed class Work(Study study, Objective objective, WorkTerms terms, CancellationToken cancellationToken)
{
    private readonly TrialEvaluator evaluator = new(objective, study.Problem, terms.Timeout);
    private readonly ConcurrentDictionary<long, StudyTrial> held = [];
    private readonly ConcurrentQueue<Evaluation> evaluated = [];
    private readonly ConcurrentQueue<string> warnings = [];
    private readonly ConcurrentQueue<Exception> errors = [];
    private readonly ConcurrentQueue<(TrialValue Value, Exception Cause)> untold = [];

    private bool IsHalted => !errors.IsEmpty || cancellationToken.IsCancellationRequested;

    public async Task<Result> RunAsync()
    {
        objective.CheckForm(study.Problem);
        using var over = new CancellationTokenSource();
        var renewing = RenewAsync(over.Token);
        await EvaluateAllAsync().ConfigureAwait(false);
        await over.CancelAsync().ConfigureAwait(false);
        await renewing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        try
        {
            ThrowIfHalted();
            return Warned(await study.GetResultAsync(cancellationToken).ConfigureAwait(false));
        }
        catch (Exception error)
        {
            error.Data[Optimizer.ResultKey] = Rescue.StoppedBy(error, Warned(await LeaveAsync().ConfigureAwait(false)));
            throw;
        }
    }

    /// <summary>Sees every evaluation that has started to its end, even after an error. It never throws.</summary>
    private async Task EvaluateAllAsync()
    {
        var clock = Stopwatch.StartNew();
        List<Task> running = [];
        await Noting(FillAsync(running)).ConfigureAwait(false);
        while (running is not [])
        {
            await Task.WhenAny(running).ConfigureAwait(false);
            running.RemoveAll(task => task.IsCompleted);
            if (clock.Elapsed.TotalSeconds < terms.MaxSeconds)
            {
                await Noting(FillAsync(running)).ConfigureAwait(false);
            }
        }
    }

    /// <summary>Asks only for the workers that are free, since a trial that waited would be chosen from too little.</summary>
    private async Task FillAsync(List<Task> running)
    {
        if (IsHalted)
        {
            return;
        }

        var free = terms.Workers - running.Count;
        var trials = await Gracefully(token => study.Calls.AskAsync(free, terms.LeaseSeconds, token))
            .ConfigureAwait(false);

        // A lease that could not be renewed may bring back a trial that is still being evaluated here.
        running.AddRange(trials.Where(trial => held.TryAdd(trial.Id, trial)).Select(trial => Noting(MakeAsync(trial))));
    }

    private async Task MakeAsync(StudyTrial trial)
    {
        var value = await Gracefully(token => evaluator.EvaluateAsync(trial, cancellationToken, token))
            .ConfigureAwait(false);
        evaluated.Enqueue(new(trial.X, value.Value) { Outputs = value.Outputs });
        try
        {
            var remarks = await Gracefully(token => study.Calls.TellAsync([value], token)).ConfigureAwait(false);
            remarks.ToList().ForEach(warnings.Enqueue);
        }
        catch (Exception error)
        {
            untold.Enqueue((value, error));
            throw;
        }
        finally
        {
            // One that is untold is not released, so that its value can still count towards the budget.
            held.TryRemove(trial.Id, out _);
        }
    }

    private async Task RenewAsync(CancellationToken over)
    {
        var period = TimeSpan.FromSeconds(Math.Clamp(terms.LeaseSeconds / 3, 0.001, WorkTerms.LongestWait));
        using var timer = new PeriodicTimer(period);
        while (await timer.WaitForNextTickAsync(over).ConfigureAwait(false))
        {
            if (held.Keys is { Count: > 0 } ids)
            {
                // If the server is lost, the next ask or tell will say so.
                using var limit = CancellationTokenSource.CreateLinkedTokenSource(over);
                limit.CancelAfter(period);
                await study
                    .Calls.RenewAsync(ids, terms.LeaseSeconds, limit.Token)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    /// <summary>A value that only this process has matters more than the first error, which then goes inside.</summary>
    private void ThrowIfHalted()
    {
        errors.TryPeek(out var first);
        if (untold.TryPeek(out var loss))
        {
            var reminder = TrialValue.Reminder(untold.Select(one => one.Value));
            var failure = loss.Cause as RpcException ?? new(new(StatusCode.Unknown, loss.Cause.Message));
            throw cancellationToken.IsCancellationRequested
                ? new UntoldException(reminder, first, cancellationToken)
                : Failures.Reworded(failure, $"{failure.Status.Detail} {reminder}", first == loss.Cause ? null : first);
        }

        if (first is OperationCanceledException or null)
        {
            cancellationToken.ThrowIfCancellationRequested();
        }

        if (first is not null)
        {
            ExceptionDispatchInfo.Throw(first);
        }
    }

    /// <summary>Makes one brief try to release what is unfinished, whose leases otherwise run out, and to get the result.</summary>
    private async Task<Result> LeaveAsync()
    {
        using var limit = new CancellationTokenSource(terms.Grace);
        try
        {
            await (held.IsEmpty ? Task.CompletedTask : study.Calls.ReleaseAsync(held.Keys, limit.Token)).ConfigureAwait(
                false
            );
            return await study.GetResultAsync(limit.Token).ConfigureAwait(false);
        }
        catch (Exception)
        {
            // Nothing here may take the place of the error that ended the work.
            warnings.Enqueue("The study could not be reached, so the result has only this worker's evaluations.");
            return OwnResult.Of(study, [.. evaluated]);
        }
    }

    private Result Warned(Result result) => result with { Warnings = [.. result.Warnings, .. warnings] };

    private async Task Noting(Task step)
    {
        try
        {
            await step.ConfigureAwait(false);
        }
        catch (Exception error)
        {
            errors.Enqueue(error);
        }
    }

    /// <summary>A step outlives a cancellation for a little, or a trial or a value on its way would be lost.</summary>
    private async Task<T> Gracefully<T>(Func<CancellationToken, Task<T>> step)
    {
        using var limit = new CancellationTokenSource();
        using var link = cancellationToken.Register(() => limit.CancelAfter(terms.Grace));
        return await step(limit.Token).ConfigureAwait(false);
    }
}

/// <summary>A cancellation that came before some values could be told. The message has them.</summary>
internal sealed class UntoldException(string reminder, Exception? cause, CancellationToken token)
    : OperationCanceledException($"The work was ended while the study could not be reached. {reminder}", cause, token);
