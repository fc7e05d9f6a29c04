using Rmpss.Client;
using Rmpss.Client.Remote;

namespace Rmpss;

/// <summary>Finds the best point of a function that can only be called.</summary>
/// <remarks>
/// An exception from the function, a cancellation or a lost server goes on to the caller as it is, and
/// carries the result so far: see <see cref="ResultOf"/>. A bad problem is an <see cref="InvalidProblemException"/>.
/// </remarks>
public static class Optimizer
{
    /// <summary>The key of the result so far in <see cref="Exception.Data"/>.</summary>
    internal const string ResultKey = "rmpss_result";

    /// <summary>Finds the lowest value. NaN or an infinity marks a failed point.</summary>
    public static Task<Result> MinimizeAsync(
        Func<ReadOnlySpan<double>, double> function,
        Problem problem,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    ) => MinimizeAsync(Objective.From(function), problem, options, cancellationToken);

    /// <summary>Finds the lowest value of an asynchronous function.</summary>
    public static Task<Result> MinimizeAsync(
        Func<double[], CancellationToken, Task<double>> function,
        Problem problem,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    ) => MinimizeAsync(Objective.From(function), problem, options, cancellationToken);

    /// <summary>Finds the lowest value of any objective, such as a <see cref="Objective.Vectorized"/> one.</summary>
    public static Task<Result> MinimizeAsync(
        Objective objective,
        Problem problem,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Driver.RunAsync(objective, problem, Goal.Minimize, options ?? new(), cancellationToken);

    /// <summary>Finds the highest value. NaN or an infinity marks a failed point.</summary>
    public static Task<Result> MaximizeAsync(
        Func<ReadOnlySpan<double>, double> function,
        Problem problem,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    ) => MaximizeAsync(Objective.From(function), problem, options, cancellationToken);

    /// <summary>Finds the highest value of an asynchronous function.</summary>
    public static Task<Result> MaximizeAsync(
        Func<double[], CancellationToken, Task<double>> function,
        Problem problem,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    ) => MaximizeAsync(Objective.From(function), problem, options, cancellationToken);

    /// <summary>Finds the highest value of any objective, such as a <see cref="Objective.Vectorized"/> one.</summary>
    public static Task<Result> MaximizeAsync(
        Objective objective,
        Problem problem,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Driver.RunAsync(objective, problem, Goal.Maximize, options ?? new(), cancellationToken);

    /// <summary>Finds the trade-off between the outputs that <see cref="Problem.Frontier"/> names, as <see cref="Result.Front"/>.</summary>
    /// <param name="objective">A function that returns outputs, from <c>Objective.WithOutputs</c>.</param>
    /// <param name="problem">Its <see cref="Problem.Objective"/> is taken to be the first output to minimise, or else to maximise.</param>
    /// <param name="options">Where and how to run it.</param>
    /// <param name="cancellationToken">Ends the run.</param>
    public static async Task<Result> FrontierAsync(
        Objective objective,
        Problem problem,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        var (first, goal) = problem.Frontier switch
        {
            { Minimize: [var name, ..] } => (name, Goal.Minimize),
            { Maximize: [var name, ..] } => (name, Goal.Maximize),
            _ => throw Require.Malformed(
                $"FrontierAsync needs Problem.Frontier, with the outputs to minimise and to maximise."
            ),
        };
        return await Driver
            .RunAsync(objective, problem with { Objective = first }, goal, options ?? new(), cancellationToken)
            .ConfigureAwait(false);
    }

    /// <summary>Which bounds hold an answer back, and what each costs. Only feasible points are evaluated.</summary>
    /// <param name="objective">The function that was optimised.</param>
    /// <param name="problem">The problem that was solved. Its start, method and budgets do not apply.</param>
    /// <param name="goal">The direction in which values improve.</param>
    /// <param name="result">The answer.</param>
    /// <param name="options">Where and how to run it.</param>
    /// <param name="cancellationToken">Ends the work.</param>
    public static async Task<Explanation> ExplainAsync(
        Objective objective,
        Problem problem,
        Goal goal,
        Result result,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        var question = About(result, problem) with { Explains = true };
        var end = await Driver
            .RunAsync(objective, question, goal, options ?? new(), cancellationToken)
            .ConfigureAwait(false);
        return new(end.Prices, end.Evaluations, end.Success, end.Message);
    }

    /// <summary>
    /// How far each coordinate can go among the feasible points near an answer that are nearly as good. For a log-likelihood
    /// these are profile intervals.
    /// </summary>
    /// <param name="objective">The function that was optimised.</param>
    /// <param name="problem">The problem that was solved. Its start, method and budgets do not apply.</param>
    /// <param name="goal">The direction in which values improve.</param>
    /// <param name="result">The answer.</param>
    /// <param name="within">How much worse than the answer a point may be.</param>
    /// <param name="options">Where and how to run it.</param>
    /// <param name="cancellationToken">Ends the work.</param>
    public static async Task<CoordinateRanges> RangesAsync(
        Objective objective,
        Problem problem,
        Goal goal,
        Result result,
        double within,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        var question = About(result, problem) with { RangesWithin = within };
        var end = await Driver
            .RunAsync(objective, question, goal, options ?? new(), cancellationToken)
            .ConfigureAwait(false);
        return new(end.Least, end.Greatest, end.Evaluations, end.Success, end.Message);
    }

    /// <summary>The next points to evaluate. Nothing is stored, and the same campaign gives the same plan.</summary>
    /// <param name="campaign">What is known, and how many points are wanted.</param>
    /// <param name="options">Only the server and the way to reach it apply. With none, this process does the work.</param>
    /// <param name="cancellationToken">Ends the work.</param>
    public static async Task<Plan> SuggestAsync(
        Campaign campaign,
        RunOptions? options = null,
        CancellationToken cancellationToken = default
    ) =>
        await (
            Endpoint.For((options ?? new()) with { RunId = null }) is { } endpoint
                ? RemotePlanner.SuggestAsync(endpoint, campaign, new(options?.ReconnectTimeout), cancellationToken)
                : Task.Run(() => Planner.Suggest(campaign, cancellationToken), cancellationToken)
        ).ConfigureAwait(false);

    /// <summary>The result so far of the run or the work that this exception ended, or null if none had started.</summary>
    public static Result? ResultOf(Exception error) => error.Data[ResultKey] as Result;

    private static Problem About(Result result, Problem problem) =>
        new(problem.Space)
        {
            Start = result.X,
            Seed = problem.Seed,
            Noise = problem.Noise,
            Objective = problem.Objective,
            SubjectTo = problem.SubjectTo,
            Frontier = problem.Frontier,
        };
}
