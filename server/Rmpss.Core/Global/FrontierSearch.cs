using Rmpss.Local;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// The Pareto frontier of exact outputs. Each point solves min max_k (cost_k / extent_k - r_k) by warm-started
/// <see cref="Sqp"/>, for a reference r that <see cref="PascolettiSerafini"/> chooses.
/// </summary>
internal sealed class FrontierSearch(RunContext run) : ISearch
{
    /// <summary>Where there is no descent, a point gets so many evaluations per direction, or its share of the budget.</summary>
    private const int PenaltyPerDirection = 50;

    /// <summary>The ends decide all the rest, so with this budget per direction they are sought from a random start too.</summary>
    private const long AmplePerDirection = 100;

    /// <summary>Points are sought again from random starts, until this many in a row have not been beaten.</summary>
    private const int Challenges = 3;

    /// <summary>Random points per direction that give the ranges of the outputs, or a start where the first fails.</summary>
    private const int Samples = 10;

    private readonly ConstrainedSolver solver = new(run);
    private readonly ParetoOrder pareto = run.Pareto!;
    private readonly List<VectorTrial> blocked = [];
    private bool isComplete;

    public IReadOnlyList<Evaluation> Front { get; private set; } = [];

    private PascolettiSerafini Sweep => field ??= new(run, Solve);

    private bool IsBlocked => Sweep.Found.Any(blocked.Contains);

    public bool HasSettledAt(double value) => isComplete && !IsBlocked;

    /// <summary>Any row may stand in for a point that it beats. With too few points, the best rows are all that there is.</summary>
    public void Conclude()
    {
        var solved = Sweep.Found.Select(trial => run.RowOf(trial, run.OutputsAt(trial.Point))).ToList();
        var hasEnough = isComplete || solved.Count > pareto.Weights.Length;
        Front = pareto.FrontOf(hasEnough ? pareto.Bettered(solved, run.FeasibleRows) : solved.Concat(run.FeasibleRows));
    }

    public async Routine<Ending> Run(double[] start)
    {
        using var credit = run.Oracle.As("frontier");
        if (await solver.Evaluator.Evaluate(start) is null || !solver.CanDescend)
        {
            await run.Oracle.Evaluate(solver.RandomPoints(Samples * run.Directions));
            start = run.Oracle.Best.Point;
        }

        var isScarce = run.Budget.Total < AmplePerDirection * run.Directions;
        if (!await Sweep.FindEnds(isScarce ? [start] : [start, solver.RandomPoint()]))
        {
            return new(Status.Stalled, "Stalled: no search ended within subject_to. Better points may well exist.");
        }

        await Sweep.Fill(pareto.Count);
        isComplete = true;
        for (var (held, turn) = (0, 0); held < Challenges && turn < Challenges * pareto.Count; turn++)
        {
            held = await Sweep.Challenge(run.Rng.Pick(Sweep.Found), solver.RandomPoint()) ? 0 : held + 1;
        }

        await Sweep.Fill(pareto.Count);
        if (IsBlocked)
        {
            return new(
                Status.Stalled,
                "Stalled: a search jammed where the function fails or an output jumps. The frontier may well reach further."
            );
        }

        return new(
            Status.Converged,
            $"Converged: each point is the end of a search of its own, and {Challenges} that were sought again from random starts were not beaten. "
                + "Where the outputs have several local optima, better points may exist."
        );
    }

    private async Routine<VectorTrial?> Solve(double[] start, MinimaxProblem problem, double enough)
    {
        SqpResult? found = null;
        if (!solver.CanDescend)
        {
            var ends = pareto.Weights.Length;
            var searchesLeft = Math.Max(ends, pareto.Count + 2 * ends - Sweep.Found.Count);
            var most = run.Budget.LeftAfter(0) / searchesLeft ?? PenaltyPerDirection * run.Directions;
            found = await solver.PenaltySearch(run.Domain.Snap(start) ?? run.Oracle.Best.Point, problem, most, enough);
        }
        else if (await solver.Evaluator.Evaluate(run.Domain.Region.Project(start)) is { } first)
        {
            found = await solver.Descend(first, problem, enough);
        }

        blocked.AddRange(found is { IsBlocked: true } ? [found.Best] : []);
        return found is not null && solver.Evaluator.IsFeasible(found.Best) ? found.Best : null;
    }
}
