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
        var server = options.Server ?? Environment.GetEnvironmentVariable("RMPSS_SERVER");
        using var run = string.IsNullOrEmpty(server)
            ? new LocalRun(problem, goal, cancellationToken)
            : await RemoteRun.StartAsync(server, problem, goal, cancellationToken).ConfigureAwait(false);
        var evaluator = new Evaluator(objective, problem, goal, options.Workers);
        var rescue = new Rescue(goal, run.Result);
        try
        {
            while (await run.NextAsync().ConfigureAwait(false) is { } chunk)
            {
                if (chunk.FirstIndex == 0 && Report())
                {
                    await run.StopAsync(outOfTime: false).ConfigureAwait(false);
                    break;
                }

                var values = rescue.Track(chunk);
                await evaluator.EvaluateAsync(chunk, values, cancellationToken).ConfigureAwait(false);
                if (!await TellAsync(run, chunk, values).ConfigureAwait(false))
                {
                    await run.StopAsync(evaluator.IsOutOfTime).ConfigureAwait(false);
                }
            }

            Report();
            return run.Result;
        }
        catch (Exception error)
        {
            error.Data[Optimizer.ResultKey] = rescue.ResultAfter(error);
            throw;
        }

        // Returns whether the caller wants to stop.
        bool Report()
        {
            var soFar = run.Result;
            if (!rescue.CatchUp(soFar))
            {
                return false;
            }

            options.Progress?.Report(soFar);
            return options.Callback?.Invoke(soFar) ?? false;
        }
    }

    /// <summary>Tells each unbroken stretch of values, and returns whether none was missing.</summary>
    private static async ValueTask<bool> TellAsync(IRun run, Chunk chunk, double?[] values)
    {
        for (var start = 0; start < values.Length; start++)
        {
            double[] stretch =
            [
                .. values.Skip(start).TakeWhile(value => value is not null).Select(value => value!.Value),
            ];
            if (stretch.Length > 0)
            {
                await run.TellAsync(chunk, start, stretch).ConfigureAwait(false);
                start += stretch.Length;
            }
        }

        return !values.Contains(null);
    }
}
