using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <param name="Best">The best point that was seen.</param>
/// <param name="Slopes">The latest gradient.</param>
/// <param name="Planes">The gradients that were measured in full. At a kink they are the first cutting planes.</param>
/// <param name="IsJammed">Whether its steps kept being cut short, as at a kink or a hidden constraint, or ran out.</param>
internal sealed record QuasiNewtonResult(Trial Best, Slopes Slopes, List<CuttingPlane> Planes, bool IsJammed);

/// <summary>
/// A quasi-Newton descent (Powell, 1978): x ← P(x + td), where the <see cref="NewtonStep"/> d minimises g·d + d·Bd / 2
/// within the region, B is a <see cref="LimitedBfgs"/> model, and a <see cref="LineSearch"/> gives t. It ends at a minimum,
/// at a kink, or when it is hopeless.
/// </summary>
/// <remarks>
/// Departs by measuring gradients along feasible edges, at a spacing set by the noise and the model's curvature, and
/// only for the coordinates that are not in the <see cref="ActiveSet"/>.
/// </remarks>
internal sealed class QuasiNewton(SearchContext context, Trial start, EarlyStop stop)
{
    /// <summary>A step cut to this share of the model's has met something that the model cannot describe.</summary>
    private const double Short = 0.1;

    /// <summary>A jam is count > MostShort, where a short step adds 1 and any other takes off Forgiven. Tuned.</summary>
    private const double MostShort = 2,
        Forgiven = 0.5;

    /// <summary>The first Hessian is FirstCurvature · |g| √n · I. With 1, the step has length 1 / √n. Tuned.</summary>
    private const double FirstCurvature = 0.7;

    /// <summary>
    /// On the floor of a narrow valley the slope says nothing of the curvature, and the first step is cut to under this
    /// share. The next probes would then be far too wide.
    /// </summary>
    private const double Overshot = 1e-3;

    /// <summary>A backstop: BFGS needs a few steps for each direction, and a curved valley some more.</summary>
    private const int BaseTurns = 100,
        TurnsPerDirection = 60;

    /// <summary>A step that gains less than this share of the values' size is the last.</summary>
    private const double LeastGain = 1e-18;

    /// <summary>One small step may only have reached the floor of a valley, so a tolerance under this takes two.</summary>
    private const double Fine = 1e-4;

    /// <summary>A step that promises less than this share of the noise is not tried. Tuned.</summary>
    private const double LeastPromise = 0.2;

    /// <summary>How many steps may be taken on trust, where values are too coarse to confirm them. Tuned.</summary>
    private const int BlindSteps = 3;

    /// <summary>After a gain of this many tolerances, the active set must be checked once more. Tuned.</summary>
    private const double WakeAgain = 1e3;

    /// <summary>
    /// Second derivatives double a gradient's price. After turn k they are next measured at k + BendsSoon if they changed
    /// the model, and else at BendsBackOff · k + BendsLater. Tuned.
    /// </summary>
    private const int BendsSoon = 2,
        BendsBackOff = 4,
        BendsLater = 30;

    /// <summary>Only a descent within this many tolerances of the value to beat is worth sharpening. Tuned.</summary>
    private const double Contending = 1e4;

    /// <summary>Among basins, none is until the run has spent this much per coordinate: most are soon beaten. Tuned.</summary>
    private const int HastePerCoordinate = 200;

    /// <summary>Estimates of one noise scatter, so only a fall by this factor is real.</summary>
    private const double Sharper = 10;

    /// <summary>
    /// Probing twice allows a wider spacing. Its third derivative is a guess, so the factor is capped, as is the
    /// spacing. Tuned.
    /// </summary>
    private const double MostWidening = 30,
        WidestSpacing = 0.2;

    /// <summary>For when the balance gives no number, as when the noise is zero.</summary>
    private const double NoiselessSpacing = 1e-9;

    private readonly Region region = context.Region;
    private readonly LandscapeFeatures features = context.Features;
    private readonly ActiveSet active = new(context.Region);
    private readonly LimitedBfgs hessian = new(context.Region.Size, context.Features.ValueRange * context.Region.Size);
    private readonly List<CuttingPlane> planes = [];
    private Slopes slopes = null!;
    private Trial here = start,
        best = start;
    private bool probesTwice = context.Features.IsCoarse,
        hasWokenAll;
    private int turn,
        nextBendsTurn = 1,
        blindSteps = BlindSteps;

    private int MostTurns => BaseTurns + TurnsPerDirection * region.Freedom;

    /// <param name="mostTurns">For a caller who wants only the first steps.</param>
    public async Routine<QuasiNewtonResult> Run(int mostTurns = int.MaxValue)
    {
        await Measure(guess: null);

        var firstCurvature = FirstCurvature * Vec.Norm(slopes.Gradient) * Math.Sqrt(region.Size);
        hessian.Rescale(firstCurvature);
        var (isJammed, smallSteps) = (false, 0);
        for (var shortSteps = 0.0; turn < MostTurns; turn++)
        {
            var before = here;
            var step = NewtonStep.Find(region, here.Point, slopes.Gradient, hessian, active.Others);
            var promise = -Vec.Dot(slopes.Gradient, step);
            var length = await Advance(step, promise);
            if (turn == 0 && length is > 0 and < Overshot)
            {
                hessian.Rescale(firstCurvature / length);
            }

            var gain = before.Value - here.Value;
            var isShort = length < Short && promise > features.Tolerance(here.Value) && !features.IsCoarse;
            shortSteps = isShort ? shortSteps + 1 : Math.Max(0, shortSteps - Forgiven);
            var isAtKink = shortSteps > MostShort || features.IsPiecewiseLinear;
            isJammed = isAtKink || isShort && length == 0;
            if (stop.FiresAt(here, Math.Max(gain, promise), turn) || isAtKink || turn + 1 >= mostTurns)
            {
                break;
            }

            var least = Math.Max(2 * features.Noise, features.SizeNear(here.Value) * LeastGain);

            smallSteps = Math.Max(gain, promise) < features.Enough(here.Value) ? smallSteps + 1 : 0;
            var isEnough = smallSteps > (length > 0 && features.ShareLeft < Fine ? 1 : 0);
            if (!isEnough && (gain > least || length > 0 && gain <= 0))
            {
                hasWokenAll &= gain < WakeAgain * features.Tolerance(here.Value);
                await Learn(Vec.Minus(here.Point, before.Point));
            }
            else if (WakeAll() || !isEnough && await Sharpen())
            {
                await Measure(slopes.Gradient);
            }
            else
            {
                break;
            }
        }

        return new(best.Or(slopes.Best), slopes, planes, isJammed || turn == MostTurns);
    }

    /// <summary>Moves along a step, and returns the multiple of it that was taken.</summary>
    private async Routine<double> Advance(double[] step, double promise)
    {
        if (!(promise > LeastPromise * features.Noise && Vec.MaxNorm(step) > Polytope.Touching))
        {
            return 0;
        }

        (here, var length) = await new LineSearch(context, here, step).Run(
            -promise,
            Math.Max(1, slopes.Measured.Count)
        );
        features.NoteDrop(best.Value, here.Value);
        best = best.Or(here);
        if (length > 0 || !features.IsCoarse || blindSteps-- <= 0)
        {
            return length;
        }

        // Wide differences still see a slope where the values are too coarse to show one step's gain.
        var there = await context.Oracle.Try(region.Project(Vec.Step(here.Point, 1, step)));
        here = there.Value <= here.Value + features.NoiseBand ? there : here;
        return here == there ? 1 : 0;
    }

    /// <summary>Measures the gradient after a move, and updates the model by its change.</summary>
    private async Routine<Slopes> Learn(double[] move)
    {
        var before = slopes;
        var expected = region.Tangent(hessian.Times(move));
        var withBends = turn >= nextBendsTurn && !features.IsQuadratic && !features.IsRugged;
        active.Move(here.Point, expected);
        await Measure(Vec.Step(before.Gradient, 1, expected), withBends);

        // Likelihoods and diminishing returns bend far more along small weights. While that keeps changing, follow it.
        var isReshaped = withBends && hessian.Reshape(slopes.Measured);
        nextBendsTurn =
            !withBends ? nextBendsTurn
            : isReshaped ? turn + BendsSoon
            : BendsBackOff * turn + BendsLater;
        if (!isReshaped)
        {
            hessian.Update(Vec.Minus(slopes.At.Point, before.At.Point), Vec.Minus(slopes.Gradient, before.Gradient));
        }

        return slopes;
    }

    /// <summary>A minimum is one only if the resting coordinates still want to rest.</summary>
    private bool WakeAll()
    {
        if (!active.Any || hasWokenAll)
        {
            return false;
        }

        active.Clear();
        hasWokenAll = true;
        return true;
    }

    /// <summary>Turns to better differences when the present ones may be what stalled the descent.</summary>
    private async Routine<bool> Sharpen()
    {
        var isEarly =
            features.HasBasins && !features.IsCoarse && context.Oracle.Spent < HastePerCoordinate * region.Size;
        if (isEarly || here.Value > stop.ToBeat + Contending * features.Tolerance(here.Value))
        {
            return false;
        }

        var noiseBefore = features.Noise;
        var probedTwice = probesTwice;
        features.Noise = await NoiseEstimate.At(here, context);
        probesTwice = true;
        return !probedTwice || features.Noise < noiseBefore / Sharper;
    }

    private async Routine<Slopes> Measure(double[]? guess, bool withBends = false)
    {
        var isFull = !active.Any;
        var twice = probesTwice || withBends;
        var stencil = new Stencil(region, here.Point, edge => Spacing(edge, twice), edge => !active.Contains(edge));
        slopes = await stencil.Measure(context.Oracle.Evaluate, features.Ceiling(here.Value), guess, twice);
        active.Note(slopes);
        hasWokenAll |= isFull;
        if (isFull && region.Size <= SearchContext.MostForPlanes && CuttingPlane.Of(slopes) is { } plane)
        {
            planes.Add(plane);
        }

        return slopes;
    }

    /// <summary>Probing twice all but removes the error from curvature, so h becomes about (h² / size)^(1/3).</summary>
    private double Spacing(Edge edge, bool twice)
    {
        var once = Stencil.Spacing(features.Noise, hessian.Along(edge.Changes));
        var spacing = twice ? once * Math.Clamp(1 / Math.Cbrt(once * region.Size), 1, MostWidening) : once;
        return spacing > 0 ? Math.Min(spacing, WidestSpacing) : NoiselessSpacing;
    }
}
