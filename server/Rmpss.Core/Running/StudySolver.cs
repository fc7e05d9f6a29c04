using Rmpss.Designers;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Running;

/// <summary>
/// The search of a study, whose trials are handed out and told in any order. All that it holds follows from the study's
/// table, so it can be dropped and made again at any time. Not thread-safe.
/// </summary>
internal sealed class StudySolver
{
    private readonly Problem problem;
    private readonly List<Evaluation> rows = [];
    private RunContext run;
    private StudyDesigner designer;
    private (int Most, List<double[]>? Points) listing;

    /// <param name="problem">With the tables that were added to it.</param>
    /// <param name="goal">The direction in which values improve.</param>
    /// <param name="issued">How many trials there have been, so that no two solvers draw the same random numbers.</param>
    /// <exception cref="InvalidProblemException">The problem is malformed or impossible, or no study can take it.</exception>
    public StudySolver(Problem problem, Goal goal, long issued = 0)
    {
        this.problem = problem with { Seed = problem.Seed ^ (issued << 32) };
        run = new(this.problem, goal);
        Check(problem);
        designer = new(run);
    }

    public IReadOnlyList<Evaluation> Rows => rows;

    /// <summary>The feasible point that the search starts from.</summary>
    public double[] Start => run.Domain.Place(run.Domain.Start);

    public IReadOnlyList<string> Warnings => run.Warnings;

    private double[] Best => run.Incumbent.Best.X;

    private long Budget => BudgetOf(problem.MaxEvals, run.Domain.Width);

    /// <summary>The most evaluations. Unlike a run, a study keeps every one in memory.</summary>
    public static long BudgetOf(long? maxEvals, int width) => maxEvals ?? Capacity.EvaluationsKept(width);

    public void Tell(IReadOnlyList<Evaluation> told)
    {
        var before = Best;
        rows.AddRange(told);
        Add(told);

        // The window follows the best point outwards, and takes all the others in.
        while (!Best.SequenceEqual(before) && run.Window?.IsAtWall(Best) == true)
        {
            before = Best;
            run = new(problem, run.Sense.Goal, reached: [before, .. rows.Select(row => row.X)]);
            designer = new(run);
            listing = default;
            Add(rows);
        }
    }

    /// <summary>Points that keep clear of those under way. There are fewer if no more are found.</summary>
    public List<Proposal> Ask(int count, IEnumerable<double[]> pending)
    {
        List<double[]> taken = [.. pending];
        List<Proposal> chosen = [];
        while (chosen.Count < count && designer.Next(taken, LeftAfter(taken.Count + 1)) is { } next)
        {
            chosen.Add(next);
            taken.Add(next.X);
        }

        return chosen;
    }

    /// <summary>The result so far. Under noise its estimate may lag a little, unless it is to be up to date.</summary>
    /// <param name="stored">How the study was last known to stand. A cancel holds, and so does a target once reached.</param>
    /// <param name="isUpToDate">Whether the model must have seen every row.</param>
    public Result Review(Status stored, bool isUpToDate)
    {
        if (isUpToDate)
        {
            designer.Conclude();
        }

        var verdict = new Verdict(run, designer);
        var ending =
            stored == Status.Cancelled ? Verdict.Cancelled
            : stored == Status.Target || verdict.HasReachedTarget ? verdict.AtTarget
            : CountIfExhausted() is { } count ? ExhaustiveSearch.EndingAfter(count)
            : rows.Count >= Budget ? verdict.OutOfEvaluations
            : null;
        return ending is null ? verdict.SoFar with { Message = "The study has not ended." } : verdict.On(ending);
    }

    /// <summary>What the user must be told about a table that is to be added.</summary>
    /// <exception cref="InvalidProblemException">It is malformed.</exception>
    public List<string> WarningsAbout(Table added) =>
        [
            .. new RunContext(problem with { Added = [.. problem.Added, added] }, run.Sense.Goal).Warnings.Except(
                Warnings
            ),
        ];

    /// <inheritdoc cref="Plan.Importance"/>
    public IReadOnlyDictionary<string, double> Importances() => designer.Importances();

    private static void Check(Problem problem)
    {
        var misfit =
            problem.Method is not AdaptiveMethod ? $"method '{problem.Method.Name}', whose steps wait for one another"
            : problem.Analysis is not null ? problem.Analysis
            : problem.Frontier is not null ? "a frontier"
            : problem.BatchSize is not null ? "batch_size, since each worker asks for as many trials as it wants"
            : problem.MaxSeconds is not null ? "max_seconds, since its workers come and go"
            : null;
        Require.That(misfit is null, $"A study cannot take {misfit}.");
        Require.AtMost(
            problem.MaxEvals ?? 0,
            Capacity.EvaluationsKept(problem.Space.Width),
            $"evaluations for a study of this size (max_evals)"
        );
    }

    private long? LeftAfter(int count) => problem.MaxEvals - rows.Count - count;

    private void Add(IReadOnlyList<Evaluation> told)
    {
        var hasOutputs = run.OutputBounds is not null;
        run.Add(
            new(
                Points.Of([.. told.Select(row => row.X)]).Write,
                [.. Enumerable.Range(0, told.Count)],
                [.. told.Select(row => row.Value)],
                hasOutputs ? [.. told.Select(row => row.Outputs)] : null
            )
        );
        run.Table.Batches = run.Table.Count;
        foreach (var row in told)
        {
            run.Table.Cache.Add(run.Domain.KeyOf(row.X), run.Sense.Signed(row.Value));
        }
    }

    /// <summary>The size of a finite space in which every point has an exact value. Listing is tried as the rows double.</summary>
    private int? CountIfExhausted()
    {
        var known = rows.Count + run.Table.Earlier.Count;
        if (problem.Noise is not null || run.Window?.Walls.Any() == true)
        {
            return null;
        }

        if (listing.Points is null && known > listing.Most)
        {
            listing = (2 * known, run.Domain.ListPoints(2 * known));
        }

        return listing.Points is { } points && points.Count <= known && points.TrueForAll(run.IsKnown)
            ? points.Count
            : null;
    }
}
