using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Sequential;

/// <summary>
/// A local search within bounds on outputs: sequential quadratic programming with second-order corrections (Fletcher,
/// 1985). What it learns serves its later searches too.
/// </summary>
/// <remarks>
/// Departs by keeping old tangents as cutting planes, which carry it along kinks, and by correcting each step until it is
/// within the bounds, since only such a point can be the answer.
/// </remarks>
internal sealed class Sqp(Region region, IGauge gauge, Rng rng)
{
    /// <summary>A gain that is lost in rounding, in units in which slopes are about 1.</summary>
    public const double Finest = 1e-12;

    /// <summary>Curvature that is added to what has been learned: at first, in later searches, and at least. Tuned.</summary>
    private const double FirstStiffness = 2,
        LaterStiffness = 0.1,
        LeastStiffness = 1e-4;

    /// <summary>It falls by this factor after a whole step, and so lets the next be longer. Tuned.</summary>
    private const double Softening = 5;

    /// <summary>The price of excess starts at this, and rises by the same factor while the search settles outside.</summary>
    private const double Price = 100,
        MostPrice = 1e8;

    /// <summary>A corner can take a plane for each direction, so only this many idle turns more mean a stall.</summary>
    private const int IdleTurns = 5;

    /// <summary>A backstop against creeping on for ever.</summary>
    private const int BaseTurns = 200,
        TurnsPerDirection = 30;

    /// <summary>On a kink, a tangent is taken this share of the step aside, or its probes would mix two planes.</summary>
    private const double Aside = 0.01;

    /// <summary>
    /// A step of the right length gains half of what its planes promise. One that gains more than this share was too
    /// short, and so shows that little is left only if it promised this small a share of what is enough.
    /// </summary>
    private const double TooShort = 0.8,
        EnoughIfShort = 0.03;

    /// <summary>After so many steps in a row have gained nothing, a promise this much larger is the planes' own error.</summary>
    private const int Disappointments = 2,
        EnoughIfIdle = 100;

    private readonly Experience experience = new(region.Free);

    /// <summary>Whether the last search ended because its model promised no more.</summary>
    public bool HasSettled { get; private set; }

    /// <summary>The best point that it finds from a start.</summary>
    /// <param name="here">The start.</param>
    /// <param name="aim">What for, in any units.</param>
    /// <param name="enough">It ends once the goals can gain less than this, in their own units.</param>
    /// <param name="mostTurns">Or after this many tangents.</param>
    public async Routine<Reading> Run(Reading here, Aim aim, double enough = 0, int mostTurns = int.MaxValue)
    {
        HasSettled = region.Freedom == 0;
        if (HasSettled || !await Learn(here.Point) && experience.Tangents.Count == 0)
        {
            return here;
        }

        var first = experience.Tangents[^1];
        var tolerance = double.MaxNumber(Finest, enough / aim.Goals.Max(goal => Vec.Norm(first.SlopeOf(goal))));
        aim = aim.Over(term => Vec.Norm(first.SlopeOf(term)));
        var (stepper, idle) = (new Stepper(region, gauge, aim) { Price = Price }, 0);
        var stiffness = experience.Tangents.Count > region.Freedom ? LaterStiffness : FirstStiffness;
        for (
            var turn = 0;
            turn < Math.Min(mostTurns, BaseTurns + TurnsPerDirection * region.Freedom)
                && idle < IdleTurns + region.Freedom;
            turn++
        )
        {
            if (await stepper.From(here, experience, stiffness) is not { } step)
            {
                // Many steps over ground that bends down leave a curvature that is nearly singular.
                experience.ForgetCurvature();
                (stiffness, idle) = (FirstStiffness, idle + 1);
                continue;
            }

            var (before, hasMoved) = (here, step.Gain > 0);
            (here, idle) = (step.Best, step.Gain > tolerance ? 0 : idle + 1);
            stiffness = hasMoved && step.IsWhole ? Math.Max(LeastStiffness, stiffness / Softening) : stiffness;
            var isShort = step.Gain > TooShort * step.Promised;
            var allowed =
                idle >= Disappointments ? EnoughIfIdle
                : isShort ? EnoughIfShort
                : 1;
            if (step.Promised <= Math.Max(Finest, allowed * tolerance))
            {
                if (!gauge.Admits(here) && stepper.Price < MostPrice)
                {
                    stepper.Price *= Price;
                    continue;
                }

                HasSettled = true;
                break;
            }

            var site = hasMoved ? here.Point : step.Last;
            var inside = region.Sample(rng);
            var aside = step.IsOnKink
                ? Math.Min(0.5, Aside * Vec.Distance(before.Point, site) / Vec.Distance(site, inside))
                : 0;
            if (gauge.CanAfford(region))
            {
                await Learn(aside > 0 ? Vec.Between(site, inside, aside) : site);

                // A reading that comes from the tangents has changed with them. Others are known, and cost nothing.
                here = await gauge.Read(here.Point) ?? here;
            }
        }

        return here;
    }

    private async Routine<bool> Learn(double[] point)
    {
        if (await gauge.TangentAt(point, region) is not { } tangent)
        {
            return false;
        }

        experience.Add(tangent);
        return true;
    }
}
