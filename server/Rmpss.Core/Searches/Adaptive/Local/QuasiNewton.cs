using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// A quasi-Newton descent, as in sequential quadratic programming (Powell, 1978): each step solves a BFGS model within
/// the region, and a line search follows. It ends at a minimum, at a kink, or when it is hopeless.
/// </summary>
/// <remarks>
/// Departs by measuring gradients along feasible edges, at a spacing set by the noise and the model's curvature, and
/// only for the coordinates that are not in the <see cref="ActiveSet"/>.
/// </remarks>
internal sealed class QuasiNewton(Terrain terrain, Trial start, EarlyStop stop)
{
    /// <summary>A step cut to this share of the model's has met something that the model cannot describe.</summary>
    private const double Short = 0.1;

    /// <summary>More short steps than this are a jam. Each full step takes back part of one. Tuned.</summary>
    private const double MostShort = 2,
        Forgiven = 0.5;

    /// <summary>With 1, the first step would be as long as the centre of a simplex is from zero. Tuned.</summary>
    private const double FirstStiffness = 0.7;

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

    /// <summary>A step that promises less than this share of the noise is not tried. Tuned.</summary>
    private const double LeastPromise = 0.2;

    /// <summary>How many steps may be taken on trust, where values are too coarse to confirm them. Tuned.</summary>
    private const int BlindSteps = 3;

    /// <summary>After a gain of this many tolerances, the active set must be checked once more. Tuned.</summary>
    private const double WakeAgain = 1e3;

    /// <summary>
    /// Second derivatives double a gradient's price. They are measured again soon if they changed the model, and else
    /// ever more rarely. Tuned.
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

    private readonly Region region = terrain.Region;
    private readonly Traits traits = terrain.Traits;
    private readonly ActiveSet active = new(terrain.Region);
    private readonly LimitedBfgs curvature = new(terrain.Region.Size, terrain.Traits.Relief * terrain.Region.Size);
    private Trial here = start,
        best = start;
    private bool probesTwice = terrain.Traits.IsCoarse,
        hasWokenAll;
    private int turn,
        nextBendsTurn = 1,
        blindSteps = BlindSteps;

    /// <summary>The latest gradient.</summary>
    public Slopes Slopes { get; private set; } = null!;

    /// <summary>The gradients that were measured in full. At a kink they are the first cutting planes.</summary>
    public List<Plane> Tangents { get; } = [];

    /// <summary>Whether it ended because its steps kept being cut short, as they are at a kink or a cliff, or ran out.</summary>
    public bool IsJammed { get; private set; }

    private int MostTurns => BaseTurns + TurnsPerDirection * region.Freedom;

    public async Routine<Trial> Run()
    {
        await Measure(guess: null);

        var stiffness = FirstStiffness * Vec.Norm(Slopes.Gradient) * Math.Sqrt(region.Size);
        curvature.Rescale(stiffness);
        for (var shortSteps = 0.0; turn < MostTurns; turn++)
        {
            var (before, step) = (here, NewtonStep.Find(region, here.Point, Slopes.Gradient, curvature, active.Others));
            var promise = -Vec.Dot(Slopes.Gradient, step);
            var length = await Advance(step, promise);
            if (turn == 0 && length is > 0 and < Overshot)
            {
                curvature.Rescale(stiffness / length);
            }

            var gain = before.Value - here.Value;
            var isShort = length < Short && promise > traits.Tolerance(here.Value) && !traits.IsCoarse;
            shortSteps = isShort ? shortSteps + 1 : Math.Max(0, shortSteps - Forgiven);
            IsJammed = shortSteps > MostShort || isShort && length == 0 || traits.IsFaceted;
            if (stop.FiresAt(here, Math.Max(gain, promise), turn) || shortSteps > MostShort || traits.IsFaceted)
            {
                break;
            }

            var least = Math.Max(2 * traits.Noise, traits.SizeNear(here.Value) * LeastGain);
            if (gain > least || length > 0 && gain <= 0)
            {
                hasWokenAll &= gain < WakeAgain * traits.Tolerance(here.Value);
                await Learn(Vec.Minus(here.Point, before.Point));
            }
            else if (WakeAll() || await Sharpen())
            {
                await Measure(Slopes.Gradient);
            }
            else
            {
                break;
            }
        }

        IsJammed |= turn == MostTurns;
        return best.Or(Slopes.Best);
    }

    /// <summary>Moves along a step, and returns the multiple of it that was taken.</summary>
    private async Routine<double> Advance(double[] step, double promise)
    {
        if (!(promise > LeastPromise * traits.Noise && Vec.MaxNorm(step) > Polytope.Touching))
        {
            return 0;
        }

        var line = new LineSearch(terrain, here, step);
        here = await line.Run(-promise, cost: Math.Max(1, Slopes.Measured.Count));
        traits.NoteDrop(best.Value, here.Value);
        best = best.Or(here);
        if (line.Length > 0 || !traits.IsCoarse || blindSteps-- <= 0)
        {
            return line.Length;
        }

        // Wide differences still see a slope where the values are too coarse to show one step's gain.
        var there = await terrain.Oracle.Try(region.Project(Vec.Step(here.Point, 1, step)));
        here = there.Value <= here.Value + traits.NoiseBand ? there : here;
        return here == there ? 1 : 0;
    }

    /// <summary>Measures the gradient after a move, and updates the model by its change.</summary>
    private async Routine<Slopes> Learn(double[] move)
    {
        var (before, expected) = (Slopes, region.Tangent(curvature.Times(move)));
        var withBends = turn >= nextBendsTurn && !traits.IsQuadratic && !traits.IsRugged;
        active.Move(here.Point, expected);
        await Measure(Vec.Step(before.Gradient, 1, expected), withBends);

        // Likelihoods and diminishing returns bend far more along small weights. While that keeps changing, follow it.
        var isReshaped = withBends && curvature.Reshape(Slopes.Measured);
        nextBendsTurn =
            !withBends ? nextBendsTurn
            : isReshaped ? turn + BendsSoon
            : BendsBackOff * turn + BendsLater;
        if (!isReshaped)
        {
            curvature.Learn(Vec.Minus(Slopes.At.Point, before.At.Point), Vec.Minus(Slopes.Gradient, before.Gradient));
        }

        return Slopes;
    }

    /// <summary>A minimum is one only if the resting coordinates still want to rest.</summary>
    private bool WakeAll()
    {
        if (!active.Any || hasWokenAll)
        {
            return false;
        }

        active.Clear();
        return hasWokenAll = true;
    }

    /// <summary>Turns to better differences when the present ones may be what stalled the descent.</summary>
    private async Routine<bool> Sharpen()
    {
        if (
            here.Value > stop.ToBeat + Contending * traits.Tolerance(here.Value)
            || traits.HasBasins && !traits.IsCoarse && terrain.Oracle.Spent < HastePerCoordinate * region.Size
        )
        {
            return false;
        }

        var (noiseBefore, probedTwice) = (traits.Noise, probesTwice);
        traits.NoteNoise(await NoiseEstimate.At(here, terrain));
        probesTwice = true;
        return !probedTwice || traits.Noise < noiseBefore / Sharper;
    }

    private async Routine<Slopes> Measure(double[]? guess, bool withBends = false)
    {
        var (isFull, twice) = (!active.Any, probesTwice || withBends);
        var stencil = new Stencil(region, here.Point, edge => Spacing(edge, twice), edge => !active.Contains(edge));
        Slopes = await stencil.Measure(terrain.Oracle, traits.Ceiling(here.Value), guess, twice);
        active.Note(Slopes);
        if (isFull && region.Size <= Terrain.MostForPlanes && Plane.Of(Slopes) is { } plane)
        {
            Tangents.Add(plane);
        }

        return Slopes;
    }

    /// <summary>
    /// Balances the error from noise against that from curvature, which probing twice all but removes.
    /// </summary>
    private double Spacing(Edge edge, bool twice)
    {
        var once = 2 * Math.Sqrt(traits.Noise / curvature.Along(edge.Changes));
        var spacing = twice ? once * Math.Clamp(1 / Math.Cbrt(once * region.Size), 1, MostWidening) : once;
        return spacing > 0 ? Math.Clamp(spacing, Stencil.FinestSpacing, WidestSpacing) : NoiselessSpacing;
    }
}
