using Rmpss.Numerics;
using Rmpss.Spaces;
using Rmpss.Spaces.Windows;
using Rmpss.Trials;

namespace Rmpss.Searching;

/// <summary>All that a search may know of its run. The solver fills the table; a search only reads it.</summary>
internal sealed record RunContext
{
    private readonly double[] userStart;

    /// <param name="problem">What to search for.</param>
    /// <param name="goal">The direction in which values improve.</param>
    /// <param name="pastBudgets">Those of a run that is replayed.</param>
    /// <param name="reached">Points that the first window must take in besides the earlier rows, the best first.</param>
    public RunContext(
        Problem problem,
        Goal goal,
        IReadOnlyList<PastBudget>? pastBudgets = null,
        IEnumerable<double[]>? reached = null
    )
    {
        problem.Check();
        SpaceLayout.Check(problem);
        problem.Frontier?.CheckAgainst(problem, goal);
        Problem = problem;
        Sense = new(goal);
        Rng = new(problem.Seed);
        OutputBounds = OutputBounds.Of(problem);

        // The table is read as late as can be, since a bad space would make it look bad too.
        List<string> remarks = [];
        var given = new Lazy<List<EarlierEvaluation>>(() => EarlierEvaluation.Sorted(problem, Sense, remarks));
        (Window, Domain) = Window.First(
            problem,
            new(() => [.. reached ?? [], .. given.Value.Select(entry => entry.Row.X)])
        );
        userStart = Domain.Place(Domain.Start);
        Scorer = new(Sense, OutputBounds, Window?.Walls.Any() == true);
        var earlier = given.Value.ConvertAll(entry => entry.In(Domain));
        Table = new(Domain.Width, earlier);
        Incumbent = new(Scorer, Table, Domain);
        Oracle = new(Table, () => Incumbent.Trial);
        Budget = new(problem, Table, pastBudgets ?? []);
        if (earlier.Count > 0 && earlier.All(row => row.Feasible is null))
        {
            remarks.Add(
                "No row of earlier lies in the space, so none can be the answer. If that is a surprise, check its units and its total."
            );
        }

        Warnings = [.. Domain.Warnings, .. remarks];

        // Worst first, so that the cache keeps the best of a point's repeats.
        foreach (var row in earlier.Where(row => row.Feasible is not null).Reverse())
        {
            Scorer.Note(row.Given.Outputs);
            if (row.Exact is { } x)
            {
                Table.Cache.Add(Domain.KeyOf(x), Sense.Signed(row.Given.Value), row.Given.Outputs);
            }
        }

        Incumbent.Rescore();
    }

    /// <summary>Its budgets may not be those to plan by: see <see cref="Budget"/>.</summary>
    public Problem Problem { get; }

    public Domain Domain { get; private set; }

    /// <summary>The unit in which effort is counted: the degrees of freedom plus 1, which is about the weights.</summary>
    public int Directions => Domain.Region.Freedom + 1;

    /// <summary>The user's own start, in this window. A later window's search starts elsewhere.</summary>
    public double[] Origin => Window is null ? Domain.Start : Domain.Locate(userStart);

    /// <summary>The first window on the space, if that is too wide to search as it stands.</summary>
    public Window? Window { get; }

    public IReadOnlyList<string> Warnings { get; }

    public Sense Sense { get; }

    /// <summary>Null if the function gives one number.</summary>
    public OutputBounds? OutputBounds { get; }

    public bool HasOwnStart => Problem.Start is not null || Problem.BlockStarts is not null;

    public bool HasBounds => OutputBounds is { HasBounds: true };

    /// <summary>Null unless the problem asks for a frontier.</summary>
    public ParetoOrder? Pareto => field ??= Problem.Frontier is { } frontier ? new(frontier, OutputBounds!) : null;

    public Scorer Scorer { get; }

    public EvaluationTable Table { get; }

    /// <summary>The rows that may be the answer, and are within the bounds on outputs.</summary>
    public IEnumerable<Evaluation> FeasibleRows => Table.Eligible.Where(row => Scorer.Of(row).IsFeasible);

    public Incumbent Incumbent { get; }

    public Oracle Oracle { get; init; }

    public Budget Budget { get; init; }

    /// <summary>The only source of random numbers.</summary>
    public Rng Rng { get; }

    public bool IsKnown(double[] point) => Table.Cache.TryGet(Domain.KeyOf(Domain.Place(point)), out _);

    /// <summary>What the function returned at a point of the region, if that is known.</summary>
    public IReadOnlyDictionary<string, double>? OutputsAt(double[] point)
    {
        var x = new double[Domain.Width];
        return Domain.TryPlace(point, x) ? Table.Cache.OutputsOf(Domain.KeyOf(x)) : null;
    }

    /// <summary>The same as a vector, which for a function of one number has just that. Null if it failed.</summary>
    public double[]? VectorAt(double[] point)
    {
        if (OutputBounds is not null)
        {
            return OutputBounds.Read(OutputsAt(point));
        }

        var x = new double[Domain.Width];
        return Domain.TryPlace(point, x) && Table.Cache.TryGet(Domain.KeyOf(x), out var value) && double.IsFinite(value)
            ? [Sense.Unsigned(value)]
            : null;
    }

    /// <summary>A trial in the user's units. One that comes from a model has only the outputs that the problem names.</summary>
    public Evaluation RowOf(VectorTrial trial, IReadOnlyDictionary<string, double>? outputs = null) =>
        new(Domain.Place(trial.Point), trial.Outputs[0]) { Outputs = outputs ?? OutputBounds!.Named(trial.Outputs) };

    /// <summary>For the solver: from now on, points are asked for in another window.</summary>
    public void Enter(Domain next)
    {
        if (next != Domain)
        {
            Domain = next;
            Incumbent.Enter(next);
        }
    }

    /// <summary>For the solver: the one way into the table.</summary>
    public void Add(NewRows rows, Func<int, double[]>? innerOf = null)
    {
        Incumbent.Consider(rows, innerOf);
        foreach (var i in rows.Indices)
        {
            Table.Add(rows.Source, i, rows.Values[i], rows.Outputs?[i]);
        }
    }
}
