using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>How one step of <see cref="Sqp"/> went.</summary>
/// <param name="Best">The best point tried, or the one that it began at.</param>
/// <param name="Last">The last point tried.</param>
/// <param name="Gain">The fall in the merit function.</param>
/// <param name="Predicted">The fall that the subproblem predicted for the whole step.</param>
/// <param name="IsWhole">Whether it was not cut short.</param>
/// <param name="IsOnKink">Whether it ended where two planes meet.</param>
internal sealed record SqpStep(
    VectorTrial Best,
    double[] Last,
    double Gain,
    double Predicted,
    bool IsWhole,
    bool IsOnKink
);

/// <summary>
/// A backtracking line search on the l1 merit function max f_i + Σ ρ_j max(0, c_j), with second-order corrections: each
/// try d gives each term the error e = term(x + d) - planes(d), and the subproblem is solved again with the planes shifted
/// by e, or by cut² · e if the step is cut.
/// </summary>
internal sealed class SqpLineSearch(Region region, IEvaluator evaluator, MinimaxProblem problem)
{
    private const int MostTries = 5;

    /// <summary>Armijo's condition: a try must gain this share of what was predicted.</summary>
    private const double Sufficient = 0.1;

    /// <summary>Else cut = clamp(0.5 / (1 - gain / predicted), LeastCut, MostCut); or CutOnFailure if it failed.</summary>
    private const double LeastCut = 0.1,
        MostCut = 0.6,
        CutOnFailure = 0.3;

    /// <summary>For multipliers λ, ρ_j = max(Markup · λ_j, Memory · the last ρ_j, LeastWeight). The memory stops cycling.</summary>
    private const double Markup = 2,
        Memory = 0.5,
        LeastWeight = 1e-3;

    /// <summary>After c > 0 at try k, it aims inside by Overshoot · max(1, k) · c + LeastMargin · (1 + |level|).</summary>
    private const double Overshoot = 0.3,
        LeastMargin = 1e-14;

    /// <summary>Staying put loses nothing, so a step that is predicted to lose this much was spoilt by rounding.</summary>
    private const double Spoilt = 1e-8;

    private readonly Affine[] terms = [.. problem.Objectives, .. problem.Constraints];
    private readonly int objectives = problem.Objectives.Length;
    private double[] weights = new double[problem.Constraints.Length];
    private double[] multipliers =
    [
        .. problem.Objectives.Select(_ => 1.0 / problem.Objectives.Length),
        .. new double[problem.Constraints.Length],
    ];

    /// <summary>What the subproblem pays for violation that it cannot remove, and the cap on each ρ.</summary>
    public required double Penalty { get; set; }

    /// <summary>Null if no step can be found.</summary>
    public async Routine<SqpStep?> From(VectorTrial here, LinearisationBundle bundle, double regularisation)
    {
        var shifts = new double[terms.Length];
        var share = 1.0;

        // The Hessian depends on the multipliers, and they on it, so the first solution only updates them.
        multipliers = Pose(here, bundle, regularisation)?.Solve(share, shifts, Penalty)?.Multipliers ?? multipliers;
        var subproblem = Pose(here, bundle, regularisation);
        if (subproblem?.Solve(share, shifts, Penalty) is not { } solution)
        {
            return null;
        }

        multipliers = solution.Multipliers;
        Reweigh(multipliers, Memory);
        var start = TermsAt(here);
        var predicted = Merit(start) - Merit(solution.Terms);
        if (predicted < -Spoilt && evaluator.IsFeasible(here))
        {
            return null;
        }

        List<VectorTrial> tried = [here];
        var last = here.Point;
        for (var tries = 0; tries < MostTries && (predicted > Sqp.Finest || !evaluator.IsFeasible(tried[^1])); tries++)
        {
            last = region.Project(Vec.Step(here.Point, 1, solution.Step));
            var cut = CutOnFailure;
            if (await evaluator.Evaluate(last) is { } there)
            {
                tried.Add(there);
                var found = TermsAt(there);
                var errors = Vec.Minus(found, solution.Terms);

                // What correcting the constraints would leave of the gain.
                var fall = Merit(start) - Merit(found);
                var gain = Math.Max(share * predicted - Vec.Dot(solution.Multipliers, errors), fall);
                cut = predicted <= Sqp.Finest ? 1 : CutFor(gain / (share * predicted));
                if (cut == 1 && fall > 0 && (evaluator.IsFeasible(there) || !IsInReach(solution, shifts)))
                {
                    break;
                }

                shifts = Vec.Of(terms.Length, k => cut * cut * errors[k] + (cut < 1 ? 0 : Margin(k, found[k], tries)));
            }

            share *= cut;
            if (subproblem.Solve(share, shifts, Penalty) is not { } next)
            {
                break;
            }

            solution = next;
            Reweigh(solution.Multipliers, memory: 1);
        }

        var best = tried.MinBy(trial => Merit(TermsAt(trial)))!;
        return new(best, last, Merit(start) - Merit(TermsAt(best)), predicted, share == 1, solution.IsOnKink);
    }

    private static double CutFor(double gainedShare) =>
        gainedShare >= Sufficient ? 1 : Math.Clamp(0.5 / (1 - gainedShare), LeastCut, MostCut);

    private double[] TermsAt(VectorTrial trial) => Array.ConvertAll(terms, term => term.At(trial.Outputs));

    private double Merit(double[] values) =>
        values[..objectives].Max() + weights.Select((weight, j) => weight * Math.Max(0, values[objectives + j])).Sum();

    private void Reweigh(double[] lambda, double memory) =>
        weights = [
            .. weights.Zip(
                lambda[objectives..],
                (rho, own) => Math.Clamp(Math.Max(Markup * own, memory * rho), LeastWeight, Penalty)
            ),
        ];

    /// <summary>Whether the step was meant to end within every constraint.</summary>
    private bool IsInReach(SqpSubproblem.Solution solution, double[] shifts) =>
        solution.Terms.Zip(shifts).Skip(objectives).All(term => term.First + term.Second <= Sqp.Finest);

    private double Margin(int k, double miss, int tries) =>
        k < objectives || terms[k].IsEquality || miss <= 0
            ? 0
            : Overshoot * Math.Max(1, tries) * miss + LeastMargin * (1 + Math.Abs(terms[k].Level));

    private SqpSubproblem? Pose(VectorTrial here, LinearisationBundle bundle, double regularisation)
    {
        var lagrangian = new Affine(Matrix.Combine(multipliers, [.. terms.Select(term => term.Weights)]), 0);
        return Cholesky.InPlace(bundle.HessianOf(lagrangian, regularisation)) is { } factor
            ? new(new(region, here.Point, region.Free, factor), here, problem, bundle)
            : null;
    }
}
