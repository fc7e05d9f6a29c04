using Rmpss.Running;
using Rmpss.Searching;
using Rmpss.Trials;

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
    private readonly RunContext run;
    private readonly Batcher batcher;
    private readonly Verdict verdict;
    private readonly Func<bool> isOutOfTime;

    /// <summary>It starts at the first <see cref="Ask"/>, since a resumed run recalls its rows before that.</summary>
    private readonly Lazy<Routine<Ending>> course;

    private Batch? pending;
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

    internal Solver(RunContext run, TimeProvider? clock, Func<RunContext, ISearch> choose)
    {
        var seconds = run.Problem.MaxSeconds;
        Require.That(seconds is null || clock is not null, $"A solver needs a clock to keep to max_seconds.");
        var began = clock?.GetTimestamp() ?? 0;
        isOutOfTime = () => seconds is not null && clock!.GetElapsedTime(began).TotalSeconds >= seconds;

        var search = choose(run);
        this.run = run;
        batcher = new(run);
        verdict = new(run, search);
        course = new(() => search.Run(run.Domain.Start));
    }

    /// <summary>Raised for each batch once it has all the values that it will get.</summary>
    internal event Action<TraceEntry>? Stepped;

    /// <summary>The result, or the result up to the last complete batch.</summary>
    public Result Result => final ?? verdict.SoFar;

    /// <inheritdoc cref="Schedule.MostModelled"/>
    internal int MostModelled => Schedule.MostModelled(run);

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
            batcher.Resume();
            if (course.Value.IsCompleted)
            {
                final = verdict.On(course.Value.GetResult());
            }
            else if (verdict.HasReachedTarget || run.Table.Count > 0 && isOutOfTime())
            {
                Stop(outOfTime: true);
            }
            else
            {
                Prepare(batcher.Next(cancellationToken));
            }
        }

        return final is not null || pending is not null;
    }

    /// <summary>Gives values for consecutive points of the batch, which may be answered in parts, in any order.</summary>
    /// <param name="values">The function's values. NaN or an infinity marks a failed point.</param>
    /// <param name="firstIndex">The index of the point that the first value belongs to.</param>
    /// <exception cref="ArgumentException">
    /// The values lie outside the batch or answer a point twice. None is taken.
    /// </exception>
    public void Tell(ReadOnlySpan<double> values, int firstIndex = 0)
    {
        if (run.OutputBounds is not null && values.ToArray().Any(double.IsFinite))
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
        var named =
            run.OutputBounds
            ?? throw new ArgumentException("The function returned named outputs, so the problem needs an objective.");
        if (outputs.Select(named.ComplaintAbout).FirstOrDefault(complaint => complaint is not null) is { } first)
        {
            throw new ArgumentException(first);
        }

        Take([.. outputs.Select(named.ValueOf)], outputs, firstIndex);
    }

    /// <summary>Ends the run with the values told so far, even within a batch. Does nothing after the end.</summary>
    /// <param name="outOfTime">Whether the reason is <see cref="Problem.MaxSeconds"/>.</param>
    public void Stop(bool outOfTime = false)
    {
        CloseBatch();
        final ??= verdict.On(
            verdict.HasReachedTarget ? verdict.AtTarget
            : outOfTime ? new(Status.MaxSeconds, "Ran out of time (max_seconds).")
            : new(Status.Stopped, "Stopped by the caller.")
        );
    }

    /// <summary>Ends the run as <see cref="Stop"/> does, but for an operator.</summary>
    internal void Cancel()
    {
        CloseBatch();
        final ??= verdict.On(Verdict.Cancelled);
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
        value = run.OutputBounds?.ValueOf(outputs) ?? value;
        run.Add(new(Points.Of([point.ToArray()]).Write, [0], [value], outputs is null ? null : [outputs]));
        run.Table.Cache.Add(run.Domain.KeyOf(point), run.Sense.Signed(value), outputs);
        run.Table.Batches = batch;
    }

    private void Prepare(Question question)
    {
        var affordable = (int)
            Math.Min(question.UnknownCount, (run.Problem.MaxEvals ?? long.MaxValue) - run.Table.Count);
        if (question.UnknownCount == 0)
        {
            batcher.Take(question.Answer([], outputs: null));
        }
        else if (affordable <= 0)
        {
            EndOnMaxEvals();
        }
        else
        {
            pending = new(run.Table.Batches + 1, affordable, run.Domain.Width, question, run.Oracle.Strategy);
        }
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
        if (verdict.HasReachedTarget)
        {
            Stop();
        }
        else if (batch.Count < batch.Question.UnknownCount)
        {
            EndOnMaxEvals();
        }
        else
        {
            batcher.Take(batch.Answer(run.Sense));
        }
    }

    private void CloseBatch()
    {
        if (pending is not { } batch)
        {
            return;
        }

        pending = null;
        var before = run.Incumbent.Score.IsFeasible ? run.Incumbent.Best.Value : double.NaN;
        run.Add(batch.Rows, batch.Question.InnerOf);
        run.Table.Batches += batch.Missing < batch.Count ? 1 : 0;
        var gain = run.Sense.Gain(before, run.Incumbent.Best.Value);
        Stepped?.Invoke(new(batch.Id, batch.Strategy, batch.Count - batch.Missing, gain));
    }

    private void EndOnMaxEvals() => final = verdict.On(verdict.OutOfEvaluations);
}
