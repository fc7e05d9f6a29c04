using Rmpss.Client.Remote;

namespace Rmpss.Client;

/// <summary>Takes one run from start to end, and sees that the caller gets its best point however it ends.</summary>
internal static class Driver
{
    public static async Task<Result> RunAsync(
        Objective objective,
        Problem problem,
        Goal goal,
        RunOptions options,
        CancellationToken cancellationToken
    )
    {
        objective.CheckForm(problem);
        using var run = Endpoint.For(options) is { } endpoint
            ? await RemoteRun.StartAsync(endpoint, problem, goal, options, cancellationToken).ConfigureAwait(false)
            : new LocalRun(problem, goal);
        var sheet = new Sheet(objective.HasOutputs);
        using var evaluator = new Evaluator(objective, problem, goal, options.Workers, run, sheet);
        var rescue = new Rescue(problem, goal, run, sheet);
        long? unreportedBatch = null;
        try
        {
            while (await run.NextAsync(cancellationToken).ConfigureAwait(false) is { } chunk)
            {
                if (chunk.FirstIndex == 0)
                {
                    rescue.CatchUp();
                }

                // After a reconnection the same batch begins again, which is no news to the caller.
                if (chunk.BatchId != unreportedBatch && Report())
                {
                    run.Stop(outOfTime: false);
                    continue;
                }

                rescue.TurnTo(chunk);
                await evaluator.FillSheetAsync(cancellationToken).ConfigureAwait(false);
                if (!chunk.IsCheck && sheet.HasValues)
                {
                    unreportedBatch = chunk.BatchId;
                }

                if (evaluator.IsDone && !sheet.IsFull)
                {
                    run.Stop(evaluator.IsOutOfTime);
                }
            }

            rescue.CatchUp();
            Report();
            return run.Result;
        }
        catch (Exception error)
        {
            error.Data[Optimizer.ResultKey] = rescue.ResultAfter(error);
            sheet.TellTo(run);
            await run.LeaveAsync().ConfigureAwait(false);
            throw;
        }

        // Returns whether the caller wants to stop.
        bool Report()
        {
            if (unreportedBatch is null)
            {
                return false;
            }

            unreportedBatch = null;
            options.Progress?.Report(run.Result);
            return options.Callback?.Invoke(run.Result) ?? false;
        }
    }
}
