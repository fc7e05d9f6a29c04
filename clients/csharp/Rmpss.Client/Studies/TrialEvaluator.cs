namespace Rmpss.Client.Studies;

/// <summary>Calls the function for a trial, and waits no longer than it should.</summary>
internal sealed class TrialEvaluator(Objective objective, Problem problem, TimeSpan timeout)
{
    private readonly OutputCheck check = new(problem);

    /// <summary>The value is NaN if the time ran out.</summary>
    /// <param name="trial">Where to evaluate.</param>
    /// <param name="stop">Asks the function to stop. If it gives a value all the same, that counts.</param>
    /// <param name="abandon">Ends the wait for it.</param>
    public async Task<TrialValue> EvaluateAsync(StudyTrial trial, CancellationToken stop, CancellationToken abandon)
    {
        stop.ThrowIfCancellationRequested();
        var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);

        // On a thread of its own, a function that hangs cannot starve the pool that renews the leases.
        var call = Task
            .Factory.StartNew(
                () => CallAsync(trial, limit),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            )
            .Unwrap();
        await ((Task)call.WaitAsync(timeout, abandon)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (call.IsCompleted)
        {
            limit.Dispose();
            return await call.ConfigureAwait(false);
        }

        // It may use its token for as long as it goes on.
        _ = Task.WhenAll(call, limit.CancelAsync()).ContinueWith(_ => limit.Dispose(), TaskScheduler.Default);
        stop.ThrowIfCancellationRequested();
        return new(trial.Id, double.NaN, Evaluation.NoOutputs);
    }

    private static T Only<T>(IReadOnlyList<T> values) => Objective.OnePerPoint(values, count: 1)[0];

    private async Task<TrialValue> CallAsync(StudyTrial trial, CancellationTokenSource limit)
    {
        double[] x = [.. trial.X];
        var (value, outputs) = objective switch
        {
            { OfSpan: { } function } => (function(x), Evaluation.NoOutputs),
            { OfArray: { } function } => (await function(x, limit.Token).ConfigureAwait(false), Evaluation.NoOutputs),
            { OfPoints: { } function } => (Only(function([x])), Evaluation.NoOutputs),
            { OutputsOfSpan: { } function } => check.Read(function(x)),
            { OutputsOfArray: { } function } => check.Read(await function(x, limit.Token).ConfigureAwait(false)),
            _ => check.Read(Only(objective.OutputsOfPoints!([x]))),
        };
        return new(trial.Id, value, outputs);
    }
}
