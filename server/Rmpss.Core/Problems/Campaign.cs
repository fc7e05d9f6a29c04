namespace Rmpss;

/// <summary>Evaluations that the user keeps in a table, and how many more are wanted now.</summary>
/// <param name="Space">The feasible points.</param>
public sealed record Campaign(Space Space)
{
    /// <summary>The direction in which values improve.</summary>
    public Goal Goal { get; init; }

    /// <inheritdoc cref="Problem.Earlier"/>
    public Table? Earlier { get; init; }

    /// <summary>How many points to suggest.</summary>
    public int Count { get; init; } = 1;

    /// <summary>Points that are under way, which suggestions keep clear of.</summary>
    public Table? Pending { get; init; }

    /// <summary>Measurements are taken to be noisy unless this is null.</summary>
    public Noise? Noise { get; init; } = Noise.Unknown;

    /// <summary>How many evaluations the user can still afford, these included.</summary>
    public long? Remaining { get; init; }

    /// <summary>Seeds the random choices.</summary>
    public long Seed { get; init; }

    /// <summary>Points, in the space or not, at which the model's value is wanted.</summary>
    public Table? Probes { get; init; }

    /// <inheritdoc cref="Problem.Objective"/>
    public string? Objective { get; init; }

    /// <inheritdoc cref="Problem.SubjectTo"/>
    public IReadOnlyDictionary<string, Bounds>? SubjectTo { get; init; }

    /// <inheritdoc cref="Problem.Context"/>
    public IReadOnlyDictionary<string, string?>? Context { get; init; }

    /// <inheritdoc cref="Problem.Errors"/>
    public IReadOnlyDictionary<string, string>? Errors { get; init; }

    /// <inheritdoc cref="Problem.Confidence"/>
    public double? Confidence { get; init; }

    /// <summary>
    /// Outputs that are computed, by name, as arithmetic on coordinates and other outputs, such as "heat * minutes". They need
    /// no column. A bound on one that uses no measured output holds for every suggestion.
    /// </summary>
    public IReadOnlyDictionary<string, string>? Formulas { get; init; }

    /// <summary>The coordinates, choices or blocks that all the suggestions share, at a value that is chosen for them.</summary>
    public IReadOnlyList<string> Same { get; init; } = [];

    /// <summary>The only points to suggest, each until it has been tried. The answer is one of them or of <see cref="Earlier"/>.</summary>
    public Table? Candidates { get; init; }

    /// <summary>
    /// Asks for points along the trade-off between outputs, and for <see cref="Plan.Front"/>. It says which way each is better,
    /// in place of <see cref="Goal"/>. <see cref="Objective"/> is by default the first.
    /// </summary>
    public Frontier? Frontier { get; init; }

    /// <summary>A run's own evaluations, which follow <see cref="Earlier"/> and have the labels that the answer is for.</summary>
    internal Table? Evaluated { get; init; }

    /// <inheritdoc cref="Problem.Added"/>
    internal IReadOnlyList<Table> Added { get; init; } = [];

    /// <summary>That run's <see cref="Problem.BatchSize"/>.</summary>
    internal int? BatchSize { get; init; }

    /// <summary>That of the objective.</summary>
    internal Goal Direction =>
        Frontier is null ? Goal
        : Frontier.Maximize.Contains(Problem.Objective) ? Goal.Maximize
        : Goal.Minimize;

    /// <summary>All that it shares with a run.</summary>
    internal Problem Problem =>
        new(Space)
        {
            Seed = Seed,
            Noise = Noise,
            Earlier = Earlier,
            Objective = Objective ?? Frontier?.Names.FirstOrDefault(),
            SubjectTo = SubjectTo,
            Frontier = Frontier,
            Context = Context,
            Errors = Errors,
            Confidence = Confidence,
            Added = Added,
            Evaluated = Evaluated,
            BatchSize = BatchSize,
        };

    /// <summary>What a run knew when it ended, with no suggestions wanted. Add <see cref="Probes"/> to predict from it.</summary>
    /// <param name="problem">The run's problem.</param>
    /// <param name="goal">Its goal.</param>
    /// <param name="evaluated">Its result's evaluations.</param>
    public static Campaign Of(Problem problem, Goal goal, IEnumerable<Evaluation> evaluated) =>
        Of(problem, goal, Table.Of(evaluated)) with
        {
            Count = 0,
        };

    /// <summary>The outputs of a frontier are named as if they had open bounds, so that they are modelled too.</summary>
    internal static Campaign Of(Problem problem, Goal goal, Table? evaluated) =>
        new(problem.Space)
        {
            Goal = goal,
            Seed = problem.Seed,
            Noise = problem.Noise,
            Earlier = problem.Earlier,
            Objective = problem.Objective,
            SubjectTo =
                problem
                    .Frontier?.Names.Union(problem.SubjectTo?.Keys ?? [])
                    .ToDictionary(name => name, name => problem.SubjectTo?.GetValueOrDefault(name) ?? default)
                ?? problem.SubjectTo,
            Context = problem.Context,
            Errors = problem.Errors,
            Confidence = problem.Confidence,
            Added = problem.Added,
            Evaluated = evaluated,
            BatchSize = evaluated is null ? null : problem.BatchSize,
        };

    internal void Check()
    {
        Require.Argument("count", Count >= 0, $"cannot be negative, but is {Count}.");
        Require.AtMost(Count, Capacity.BatchSize, $"suggestions (count)");
        Require.AtMost(Candidates?.RowCount ?? 0, Capacity.Candidates, $"rows in candidates");
        Require.Argument(
            "remaining",
            !(Remaining < Count),
            $"is {Remaining}, but it includes the {Count} points to be suggested (count)."
        );
    }
}
