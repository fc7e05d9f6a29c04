using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// Quasi-Newton steps from feasible differences. Ends at a minimum, at a kink, or when it is hopeless.
/// </summary>
internal sealed class QuasiNewton(Terrain terrain, Trial start, EarlyStop stop)
{
    /// <summary>A step cut to this share of the model's has met something that the model cannot describe.</summary>
    private const double Short = 0.1;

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
        blindSteps = 3;

    /// <summary>The latest gradient.</summary>
    public Slopes Slopes { get; private set; } = null!;

    /// <summary>The gradients that were measured in full. At a kink they are the first cutting planes.</summary>
    public List<Slopes> Tangents { get; } = [];

    /// <summary>Whether it ended because its steps kept being cut short, as they are at a kink or a cliff.</summary>
    public bool IsJammed { get; private set; }

    public async Routine<Trial> Run()
    {
        await Measure(guess: null);

        // The first step is about as long as a typical weight.
        curvature.Rescale(0.7 * Vec.Norm(Slopes.Gradient) * Math.Sqrt(region.Size));
        for (var shortSteps = 0.0; turn < 100 + 60 * region.Freedom; turn++)
        {
            var (before, step) = (here, NewtonStep.Find(region, here.Point, Slopes.Gradient, curvature, active.Others));
            var promise = -Vec.Dot(Slopes.Gradient, step);
            var length = await Advance(step, promise);
            var gain = before.Value - here.Value;
            var isShort = length < Short && promise > traits.Tolerance(here.Value) && !traits.IsCoarse;
            shortSteps = isShort ? shortSteps + 1 : Math.Max(0, shortSteps - 0.5);
            IsJammed = shortSteps > 2 || isShort && length == 0 || traits.IsFaceted;
            if (stop.FiresAt(here, Math.Max(gain, promise), turn) || shortSteps > 2 || traits.IsFaceted)
            {
                break;
            }

            // Among many basins, the last digits of each are not worth their price.
            var least = Math.Max(2 * traits.Noise, traits.SizeNear(here.Value) * (traits.HasBasins ? 1e-12 : 1e-18));
            if (gain > least || length > 0 && gain <= 0)
            {
                hasWokenAll &= gain < 1e3 * traits.Tolerance(here.Value);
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

        return best.Or(Slopes.Best);
    }

    /// <summary>Moves along a step, and returns the multiple of it that was taken.</summary>
    private async Routine<double> Advance(double[] step, double promise)
    {
        if (!(promise > 0.2 * traits.Noise && Vec.MaxNorm(step) > 1e-15))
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
        here = there.Value <= here.Value + 4 * traits.Noise ? there : here;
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
            : isReshaped ? turn + 2
            : 4 * turn + 30;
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
        if (here.Value > stop.ToBeat + 1e4 * traits.Tolerance(here.Value) || traits.HasBasins && !traits.IsCoarse)
        {
            return false;
        }

        var (noiseBefore, probedTwice) = (traits.Noise, probesTwice);
        traits.NoteNoise(await NoiseEstimate.At(here, terrain));
        probesTwice = true;
        return !probedTwice || traits.Noise < noiseBefore / 10;
    }

    private async Routine<Slopes> Measure(double[]? guess, bool withBends = false)
    {
        var (isFull, twice) = (!active.Any, probesTwice || withBends);
        var stencil = new Stencil(region, here.Point, edge => Spacing(edge, twice), edge => !active.Contains(edge));
        Slopes = await stencil.Measure(terrain.Oracle, traits.Ceiling(here.Value), guess, twice);
        active.Note(Slopes);
        if (isFull && region.Size <= Terrain.MostForPlanes)
        {
            Tangents.Add(Slopes);
        }

        return Slopes;
    }

    /// <summary>
    /// Balances the error from noise against that from curvature, which probing twice all but removes.
    /// </summary>
    private double Spacing(Edge edge, bool twice)
    {
        var once = 2 * Math.Sqrt(traits.Noise / curvature.Along(edge.Changes));
        var spacing = twice ? once * Math.Clamp(1 / Math.Cbrt(once * region.Size), 1, 30) : once;
        return spacing > 0 ? Math.Clamp(spacing, 1e-13, 0.2) : 1e-9;
    }
}
