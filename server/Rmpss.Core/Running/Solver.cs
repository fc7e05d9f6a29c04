using Rmpss.Evaluations;
using Rmpss.Goals;
using Rmpss.Running;
using Rmpss.Searches;
using Rmpss.Searches.Modelled;

namespace Rmpss;

/// <summary>One run, for a caller who owns the loop. Not thread-safe.</summary>
/// <example>
/// <code>
/// var solver = new Solver(new Problem(5), Goal.Minimize);
/// while (solver.Ask() is { } batch)
/// {
///     solver.Tell([.. Enumerable.Range(0, batch.Count).Select(i => Loss(batch[i]))]);
/// }
/// </code>
/// </example>
public sealed class Solver
{
    private readonly SearchContext context;
    private readonly Problem problem;
    private readonly Ranking ranking;
    private readonly EvaluationTable table;
    private readonly Incumbent incumbent;
    private readonly Oracle oracle;
    private readonly ISearch search;
    private readonly Routine<Ending> course;
    private readonly Func<bool> isOutOfTime;
    private Batch? pending;
    private Candidates? fillers;
    private Plates? plates;
    private double[]? answer;
    private Result? final;

    /// <summary>Checks the problem and prepares its search.</summary>
    /// <param name="problem">What to search for.</param>
    /// <param name="goal">The direction in which values improve.</param>
    /// <param name="clock">
    /// Needed for <see cref="Problem.MaxSeconds"/> alone; usually <see cref="TimeProvider.System"/>.
    /// </param>
    /// <exception cref="InvalidProblemException">The problem is malformed or impossible.</exception>
    public Solver(Problem problem, Goal goal, TimeProvider? clock = null)
        : this(new(problem, goal), clock, Search.For) { }

    internal Solver(SearchContext context, TimeProvider? clock, Func<SearchContext, ISearch> choose)
    {
        (this.context, problem, ranking) = (context, context.Problem, context.Ranking);
        (table, incumbent, oracle) = (context.Table, context.Incumbent, context.Oracle);
        Require.That(
            problem.MaxSeconds is null || clock is not null,
            $"A solver needs a clock to keep to max_seconds."
        );
        var began = clock?.GetTimestamp() ?? 0;
        isOutOfTime = () => problem.MaxSeconds is { } most && clock!.GetElapsedTime(began).TotalSeconds >= most;

        search = choose(context);
        course = search.Run(context.Domain.Start);
    }

    /// <summary>The result, or the result up to the last complete batch.</summary>
    public Result Result =>
        final
        ?? new()
        {
            X = search.Estimate?.X ?? incumbent.X,
            Value = search.Estimate is { } estimate ? ranking.ValueOf(estimate.Rank) : incumbent.Value,
            ValueError = problem.Noise is null ? 0 : search.Estimate?.Error ?? double.NaN,
            Outputs = AnswersOutputs,
            IsFeasible = Misses is null,
            Missed = context.Demands?.Read(AnswersOutputs) is { } readings ? context.Compliance!.Missed(readings) : [],
            Front = search.Front,
            Evaluations = table.Count,
            Evaluated = table.Kept,
            Batches = table.Batches,
            History = incumbent.History,
            Warnings = context.Warnings,
        };

    /// <inheritdoc cref="Search.MostModelled"/>
    internal int MostModelled => Search.MostModelled(context);

    /// <summary>Raised for each batch once it has all the values that it will get.</summary>
    internal event Action<Step>? Stepped;

    /// <summary>The batch that awaits values, or null when the run has ended.</summary>
    /// <param name="cancellationToken">Interrupts the work of choosing points. The run can go on afterwards.</param>
    public Batch? Ask(CancellationToken cancellationToken = default)
    {
        while (!Advance(cancellationToken)) { }

        return pending;
    }

    /// <summary>Takes one step of <see cref="Ask"/>, and returns whether no more are needed.</summary>
    internal bool Advance(CancellationToken cancellationToken)
    {
        if (final is null && pending is null)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (answer is { } ranks)
            {
                answer = null;
                Pass(ranks);
            }

            if (course.IsCompleted)
            {
                End(course.GetResult());
            }
            else if (ReachedTarget || table.Count > 0 && isOutOfTime())
            {
                Stop(outOfTime: true);
            }
            else
            {
                Prepare(NextQuestion(cancellationToken));
            }
        }

        return final is not null || pending is not null;
    }

    /// <summary>
    /// Gives values for consecutive points of the current batch, which may be answered in parts, in any order.
    /// </summary>
    /// <param name="values">The function's values. NaN or an infinity marks a failed point.</param>
    /// <param name="firstIndex">The index of the point that the first value belongs to.</param>
    /// <exception cref="ArgumentException">
    /// The values lie outside the batch or answer a point twice. None is taken.
    /// </exception>
    public void Tell(ReadOnlySpan<double> values, int firstIndex = 0)
    {
        if (context.Demands is not null && values.ToArray().Any(double.IsFinite))
        {
            throw new ArgumentException("The problem has an objective, so the function must return named outputs.");
        }

        Take(values, null, firstIndex);
    }

    /// <summary>As <see cref="Tell"/>, for a problem with an <see cref="Problem.Objective"/>.</summary>
    /// <param name="outputs">What the function returned at each point. None at all marks a failed point.</param>
    /// <param name="firstIndex">The index of the point that the first outputs belong to.</param>
    /// <exception cref="ArgumentException">As for <see cref="Tell"/>, or an output is missing. None is taken.</exception>
    public void TellOutputs(IReadOnlyList<IReadOnlyDictionary<string, double>> outputs, int firstIndex = 0)
    {
        var demands =
            context.Demands
            ?? throw new ArgumentException("The function returned named outputs, so the problem needs an objective.");
        if (outputs.Select(demands.ComplaintAbout).FirstOrDefault(complaint => complaint is not null) is { } first)
        {
            throw new ArgumentException(first);
        }

        Take([.. outputs.Select(demands.ValueOf)], outputs, firstIndex);
    }

    private void Take(
        ReadOnlySpan<double> values,
        IReadOnlyList<IReadOnlyDictionary<string, double>>? outputs,
        int firstIndex
    )
    {
        var batch = pending ?? throw new InvalidOperationException("No batch awaits values. Call Ask first.");
        batch.Accept(firstIndex, values, outputs);
        if (batch.Missing > 0)
        {
            return;
        }

        CloseBatch();
        if (ReachedTarget)
        {
            Stop();
        }
        else if (batch.Count < batch.Question.UnknownCount)
        {
            EndOnMaxEvals();
        }
        else
        {
            var ranks = new double[batch.Count];
            for (var i = 0; i < ranks.Length; i++)
            {
                ranks[i] = ranking.RankOf(batch.ValueAt(i)!.Value);
            }

            answer = batch.Question.Answer(ranks);
        }
    }

    /// <summary>
    /// Ends the run with the values told so far, even in the middle of a batch. Does nothing after the end.
    /// </summary>
    /// <param name="outOfTime">Whether the reason is <see cref="Problem.MaxSeconds"/>.</param>
    public void Stop(bool outOfTime = false)
    {
        if (final is null)
        {
            CloseBatch();
            End(
                ReachedTarget ? new(Status.Target, $"Reached the target of {Text.Number(problem.Target!.Value)}.")
                : outOfTime ? new(Status.MaxSeconds, "Ran out of time (max_seconds).")
                : new(Status.Stopped, "Stopped by the caller.")
            );
        }
    }

    /// <summary>Ends the run as <see cref="Stop"/> does, but for an operator.</summary>
    internal void Cancel()
    {
        if (final is null)
        {
            CloseBatch();
            End(new(Status.Cancelled, "Cancelled by an operator."));
        }
    }

    /// <summary>
    /// Before the first <see cref="Ask"/>, takes an evaluation that an earlier search made. It counts towards
    /// the budget and the history, and is not asked for again.
    /// </summary>
    internal void Recall(
        long batch,
        ReadOnlySpan<double> point,
        double value,
        IReadOnlyDictionary<string, double>? outputs = null
    )
    {
        double[] copy = [.. point];
        if (context.Demands is { } demands)
        {
            value = demands.ValueOf(outputs);
            context.Book(new(copy, value) { Outputs = outputs ?? Evaluation.NoOutputs }, null);
        }
        else
        {
            incumbent.Consider(table.Count + 1, [value], _ => copy);
            table.Add((_, into) => copy.CopyTo(into), 0, value);
        }

        table.Cache.Add(context.Domain.KeyOf(point), ranking.RankOf(value));
        table.Batches = batch;
    }

    private IReadOnlyDictionary<string, double> AnswersOutputs =>
        search.Estimate is not { } estimate || problem.Objective is null ? incumbent.Outputs
        : estimate.Outputs.Count > 0 ? estimate.Outputs
        : new Dictionary<string, double> { [problem.Objective] = ranking.ValueOf(estimate.Rank) };

    /// <summary>The bounds on outputs that the answer breaks; null if there are none.</summary>
    private string? Misses =>
        context.Demands?.Read(AnswersOutputs) is { } readings && context.Compliance!.Excess(readings) > 0
            ? context.Compliance.Misses(readings)
            : null;

    /// <summary>Under noise, even a value two standard errors worse than the estimate must reach it.</summary>
    private bool ReachedTarget =>
        problem.Target is not null
        && Misses is null
        && (
            problem.Noise is null
                ? ranking.Reaches(incumbent.Value, problem.Target)
                : search.Estimate is { } estimate
                    && ranking.Reaches(ranking.ValueOf(estimate.Rank + 2 * estimate.Error), problem.Target)
        );

    private Question NextQuestion(CancellationToken cancellationToken)
    {
        if (plates is null)
        {
            var whole = Sort(oracle.Question);
            if (problem.BatchSize is not { } size || whole.UnknownCount == 0 || whole.UnknownCount == size)
            {
                return whole;
            }

            plates = new(context, whole, size);
        }

        // Filling a plate draws random numbers, so it must not be interrupted and done again.
        cancellationToken = CancellationToken.None;
        fillers = fillers?.Domain == context.Domain ? fillers : new(context.Domain, context.Rng);
        return Sort(plates.Next(fillers));

        Question Sort(Points points) =>
            new(points, context.Domain, problem.Noise is null ? table.Cache : null, cancellationToken);
    }

    /// <summary>Hands the search the ranks that it waits for, once they are all in.</summary>
    private void Pass(double[] ranks)
    {
        if ((plates is null ? ranks : plates.Take(ranks)) is { } all)
        {
            plates = null;
            oracle.Answer(all);
        }
    }

    private void Prepare(Question question)
    {
        var affordable = (int)Math.Min(question.UnknownCount, (problem.MaxEvals ?? long.MaxValue) - table.Count);
        if (question.UnknownCount == 0)
        {
            answer = question.Answer([]);
        }
        else if (affordable <= 0)
        {
            EndOnMaxEvals();
        }
        else
        {
            pending = new Batch(table.Batches + 1, affordable, context.Domain.Width, question, oracle.Strategy);
        }
    }

    private void CloseBatch()
    {
        if (pending is not null)
        {
            var (spent, best) = (table.Count, incumbent.Excess == 0 ? incumbent.Value : double.NaN);
            pending.Book(context);
            Stepped?.Invoke(
                new(pending.Id, pending.Strategy, (int)(table.Count - spent), ranking.Gain(best, incumbent.Value))
            );
            pending = null;
        }
    }

    private void EndOnMaxEvals() =>
        End(new(Status.MaxEvals, $"Used the budget of {Text.Count(table.Count, "evaluation")} (max_evals)."));

    private void End(Ending ending)
    {
        search.Conclude();
        var result = Result with { Status = ending.Status, Message = ending.Message };
        var rank = ranking.RankOf(incumbent.Value);
        if (ending.Answer is { Failed: false } last)
        {
            (rank, result) = (
                last.Value,
                result with
                {
                    X = context.Domain.Place(last.Point),
                    Value = ranking.ValueOf(last.Value),
                }
            );
        }

        if (problem is { Noise: not null, Objective: not null })
        {
            // No model follows the outputs that the problem does not mention.
            var measured = table.Kept.Where(row => row.X.SequenceEqual(result.X)).SelectMany(row => row.Outputs);
            var means = measured.GroupBy(
                output => output.Key,
                (name, own) => KeyValuePair.Create(name, own.Average(output => output.Value))
            );
            result = result with { Outputs = result.Outputs.UnionBy(means, output => output.Key).ToDictionary() };
        }

        var hint = problem.Noise is null ? NoiseHint.Of(table, context.Domain.Relaxation) : null;
        final = Verdict.On(result, search.HasSettledAt(rank), problem, Misses);
        final = hint is null ? final : final with { Message = $"{final.Message} {hint}" };
    }
}
