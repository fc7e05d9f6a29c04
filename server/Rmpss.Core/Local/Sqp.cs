using System.Diagnostics;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>The best point of a search, and whether it ended because its subproblem promised no more.</summary>
internal sealed record SqpResult(VectorTrial Best, bool IsConverged)
{
    /// <summary>Whether it ended at an edge that it could not follow to the end.</summary>
    public bool IsBlocked { get; init; }
}

/// <summary>
/// Sequential quadratic programming with second-order corrections (Fletcher, 1985), for min max_i f_i(x) subject to
/// c_j(x) ≤ 0. Each turn takes a step d from the <see cref="SqpSubproblem"/>, sets x ← x + td by the
/// <see cref="SqpLineSearch"/>, and linearises again. What it learns serves its later runs too.
/// </summary>
/// <remarks>
/// Departs by keeping old linearisations as cutting planes, which carry it along kinks, and by correcting each step until
/// it is within the bounds, since only such a point can be the answer.
/// </remarks>
internal sealed class Sqp(Region region, IEvaluator evaluator, Rng rng)
{
    /// <summary>A gain that is lost in rounding, in units in which slopes are about 1.</summary>
    public const double Finest = 1e-12;

    /// <summary>The Hessian is H + μI. This is the regularisation μ at first, in later runs, and at least. Tuned.</summary>
    private const double FirstRegularisation = 2,
        LaterRegularisation = 0.1,
        LeastRegularisation = 1e-4;

    /// <summary>μ falls by this factor after a whole step, and so lets the next be longer. Tuned.</summary>
    private const double Softening = 5;

    /// <summary>The l1 penalty is Penalty^(k + 1) after k convergences to an infeasible point, up to MostPenalty.</summary>
    private const double Penalty = 100,
        MostPenalty = 1e8;

    /// <summary>A corner can take a plane for each direction, so only this many idle turns more mean a stall.</summary>
    private const int IdleTurns = 5;

    /// <summary>A backstop against creeping on for ever.</summary>
    private const int BaseTurns = 200,
        TurnsPerDirection = 30;

    /// <summary>On a kink, it linearises this share of the step aside, or the probes would mix two planes.</summary>
    private const double Aside = 0.01;

    /// <summary>
    /// It has converged when the predicted gain is at most k · tolerance. A step of the right length gains half of that. One
    /// that gains over TooShort of it was too short to show much, and has k = StrictIfShort. After Disappointments steps
    /// without a gain, the prediction is the planes' own error, and k = LaxIfIdle. Otherwise k = 1.
    /// </summary>
    private const double TooShort = 0.8,
        StrictIfShort = 0.03,
        Disappointments = 2,
        LaxIfIdle = 100;

    /// <summary>A step that gains less than this share of what was predicted may have met a jump.</summary>
    private const double Poor = 0.1;

    private readonly LinearisationBundle bundle = new(region.Free);

    /// <inheritdoc cref="LandscapeFeatures.ShareLeft"/>
    public double ShareLeft { get; init; }

    /// <summary>Whether a jump is in the way from a point. It is asked after 2, 4, 8 and so on poor steps.</summary>
    public Func<VectorTrial, MinimaxProblem, Routine<bool>>? MeetsJump { get; init; }

    /// <param name="here">The start.</param>
    /// <param name="problem">In any units.</param>
    /// <param name="enough">It ends once the objectives can gain less than this, in their own units.</param>
    /// <param name="mostTurns">Or after this many turns.</param>
    public async Routine<SqpResult> Run(
        VectorTrial here,
        MinimaxProblem problem,
        double enough = 0,
        int mostTurns = int.MaxValue
    )
    {
        if (region.Freedom == 0 || !await Linearise(here.Point) && bundle.All is [])
        {
            return new(here, IsConverged: region.Freedom == 0);
        }

        var first = bundle.All[^1];
        var startValue = problem.ValueAt(here.Outputs);
        var line = new SqpLineSearch(region, evaluator, problem.Over(SlopeOf)) { Penalty = Penalty };
        var regularisation = bundle.All.Count > region.Freedom ? LaterRegularisation : FirstRegularisation;
        mostTurns = Math.Min(mostTurns, BaseTurns + TurnsPerDirection * region.Freedom);
        for (var (turn, idle, poor) = (0, 0, 0); turn < mostTurns && idle < IdleTurns + region.Freedom; turn++)
        {
            if (await line.From(here, bundle, regularisation) is not { } step)
            {
                // Many steps over ground that bends down leave a Hessian that is nearly singular.
                bundle.ForgetCurvature();
                regularisation = FirstRegularisation;
                idle++;
                continue;
            }

            Debug.Assert(!(step.Gain < 0), "The start of a line search is among its candidates.");
            var before = here;
            here = step.Best;
            var gained = Math.Abs(startValue - problem.ValueAt(here.Outputs));
            var left = Math.Max(enough, ShareLeft * gained);
            var tolerance = double.MaxNumber(Finest, left / problem.Objectives.Max(SlopeOf));
            idle = step.Gain > tolerance ? 0 : idle + 1;
            regularisation =
                step.Gain > 0 && step.IsWhole
                    ? Math.Max(LeastRegularisation, regularisation / Softening)
                    : regularisation;
            var k =
                idle >= Disappointments ? LaxIfIdle
                : step.Gain > TooShort * step.Predicted ? StrictIfShort
                : 1;
            if (step.Predicted <= Math.Max(Finest, k * tolerance))
            {
                if (evaluator.IsFeasible(here) || line.Penalty >= MostPenalty)
                {
                    return new(here, IsConverged: true);
                }

                line.Penalty *= Penalty;
                continue;
            }

            var isDue = step.Gain < Poor * step.Predicted && int.IsPow2(++poor) && poor > 1;
            if (isDue && MeetsJump is not null && await MeetsJump(here, problem))
            {
                break;
            }

            var site = step.Gain > 0 ? here.Point : step.Last;
            var inside = region.Sample(rng);
            var aside = Math.Min(0.5, Aside * Vec.Distance(before.Point, site) / Vec.Distance(site, inside));
            if (evaluator.CanAfford(region))
            {
                await Linearise(step.IsOnKink && aside > 0 ? Vec.Between(site, inside, aside) : site);

                // An output that comes from the planes has changed with them. Others are known, and cost nothing.
                here = await evaluator.Evaluate(here.Point) ?? here;
            }
        }

        return new(here, IsConverged: false);

        double SlopeOf(Affine term) => Vec.Norm(first.GradientOf(term));
    }

    private async Routine<bool> Linearise(double[] point)
    {
        if (await evaluator.Linearise(point, region) is not { } found)
        {
            return false;
        }

        bundle.Add(found);
        return true;
    }
}
