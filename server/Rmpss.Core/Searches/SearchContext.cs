using Rmpss.Evaluations;
using Rmpss.Goals;
using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Searches;

/// <summary>All that a search may know. The solver fills the table and the incumbent; a search only reads them.</summary>
internal sealed class SearchContext
{
    public SearchContext(Problem problem, Goal goal, IReadOnlyList<PastBudget>? pastBudgets = null)
    {
        problem.CheckBudgets();
        (Problem, Domain, Ranking, Rng) = (problem, new(problem), new(goal), new(problem.Seed));
        (Table, Incumbent) = (new(Domain.Width), new(Ranking, Domain));
        (Oracle, Budget) = (new(Table, Incumbent), new(problem, Table, pastBudgets ?? []));
    }

    /// <summary>Its budgets may not be those to plan by: see <see cref="Budget"/>.</summary>
    public Problem Problem { get; }

    public Domain Domain { get; }

    public Ranking Ranking { get; }

    public EvaluationTable Table { get; }

    public Incumbent Incumbent { get; }

    public Oracle Oracle { get; }

    public Budget Budget { get; }

    /// <summary>The only source of random numbers.</summary>
    public Rng Rng { get; }
}
