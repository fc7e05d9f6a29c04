using Rmpss.Evaluations;
using Rmpss.Goals;
using Rmpss.Numerics;
using Rmpss.Spaces;
using Rmpss.Spaces.Windows;

namespace Rmpss.Searches;

/// <summary>All that a search may know. The solver fills the table and the incumbent; a search only reads them.</summary>
internal sealed record SearchContext
{
    private readonly double[] userStart;

    public SearchContext(Problem problem, Goal goal, IReadOnlyList<PastBudget>? pastBudgets = null)
    {
        problem.Check();
        Outline.Check(problem);
        (Problem, Ranking, Rng) = (problem, new(goal), new(problem.Seed));
        Demands = Demands.Of(problem);
        if (problem.Frontier is { } frontier)
        {
            Require.AtMost(
                (double)frontier.Count * problem.Space.Width,
                Capacity.PlanNumbers,
                $"numbers in the frontier (count times weights)"
            );
            Require.That(
                frontier.Maximize.Contains(problem.Objective) == (goal == Goal.Maximize),
                $"The goal and the frontier differ on which way {Text.Quote(problem.Objective!)} is better."
            );
        }

        // The table is read as late as can be, since a bad space would make it look bad too.
        var rows = new Lazy<List<Evaluation>>(() =>
            TableReader.Evaluations(problem.Earlier, problem.Space, "earlier", Demands?.Names)
        );
        (Window, Domain) = Window.First(problem, new(() => [.. rows.Value.OrderBy(StandingOf).Select(row => row.X)]));
        userStart = Domain.Place(Domain.Start);
        Compliance = Demands is null ? null : new(Demands, Window?.Walls.Any() == true);
        var earlier = rows.Value.ConvertAll(row => EarlierRow.Of(row, Domain));
        (Table, Incumbent) = (new(Domain.Width, earlier), new(Ranking, Domain, Compliance));
        foreach (var row in earlier.Where(row => row.Exact is not null))
        {
            Incumbent.Consider(row.Given with { X = row.Exact! });
        }

        // Of the repeats of a point, the best must be the one that is remembered.
        foreach (
            var row in earlier
                .Where(row => row.Exact is not null)
                .OrderByDescending(row => Ranking.RankOf(row.Given.Value))
        )
        {
            Table.Cache.Add(Domain.KeyOf(row.Exact), Ranking.RankOf(row.Given.Value));
            Remember(row.Exact!, row.Given.Outputs);
        }

        Warnings =
            earlier.Count > 0 && earlier.TrueForAll(row => row.Feasible is null)
                ?
                [
                    .. Domain.Warnings,
                    "No row of earlier lies in the space, so none can be the answer. If that is a surprise, check its units and its total.",
                ]
                : Domain.Warnings;
        (Oracle, Budget) = (new(Table, Incumbent), new(problem, Table, pastBudgets ?? []));
    }

    /// <summary>Its budgets may not be those to plan by: see <see cref="Budget"/>.</summary>
    public Problem Problem { get; }

    public Domain Domain { get; private set; }

    /// <summary>The user's own start, in this window. A later window's search starts elsewhere.</summary>
    public double[] Origin => Window is null ? Domain.Start : Domain.Locate(userStart);

    /// <summary>The first window on the space, if that is too wide to search as it stands.</summary>
    public Window? Window { get; }

    public IReadOnlyList<string> Warnings { get; }

    public Ranking Ranking { get; }

    /// <summary>Null if the function gives one number.</summary>
    public Demands? Demands { get; }

    public Compliance? Compliance { get; }

    public EvaluationTable Table { get; }

    public Incumbent Incumbent { get; }

    public Oracle Oracle { get; init; }

    public Budget Budget { get; init; }

    /// <summary>The only source of random numbers.</summary>
    public Rng Rng { get; }

    /// <summary>For the solver: from now on, points are asked for in another window.</summary>
    public void Enter(Domain next)
    {
        if (next != Domain)
        {
            Incumbent.Enter(Domain = next);
        }
    }

    /// <summary>For the solver: adds a row that has outputs.</summary>
    public void Book(Evaluation row, double[]? inner)
    {
        Incumbent.Consider(Table.Count + 1, row, inner);
        Table.Add((_, into) => row.X.CopyTo(into), 0, row.Value, row.Outputs);
        Remember(row.X, row.Outputs);
    }

    private (bool, double) StandingOf(Evaluation row) =>
        (Demands?.Admits(row.Outputs) == false, Ranking.RankOf(row.Value));

    private void Remember(double[] x, IReadOnlyDictionary<string, double> outputs)
    {
        if (Demands?.Read(outputs) is { } readings)
        {
            Table.Readings.Add(Domain.KeyOf(x), new(readings, outputs));
        }
    }
}
