using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Landscape;

/// <summary>
/// The user's start, where costs often kink or jump weight by weight, as those of trading do. The best point then leaves
/// many weights exactly there, which no search finds by chance. It can if they are bounds.
/// </summary>
internal sealed class Anchor(Terrain terrain, double[] start)
{
    /// <summary>A kink is sought over this share of the way to a random point, and a jump over this share of an even weight.</summary>
    private const double KinkLine = 1e-6,
        JumpLine = 0.05;

    /// <summary>Either bends the line by this many times as much as it bends close by.</summary>
    private const double Sharper = 10;

    /// <summary>A kink also bends it by this share of its rise.</summary>
    private const double LeastShare = 1e-3;

    /// <summary>A jump must show on this many lines, since noise and steps can fake one.</summary>
    private const int JumpLines = 3;

    /// <summary>
    /// A change is none below this share of an even weight and of the largest change, or below the least. Fees often spare
    /// such a change, and searches stop short by it.
    /// </summary>
    private const double Unnoticed = 3e-3,
        LeastMove = 1e-7;

    /// <summary>Kinks are sought this many times as far out as a descent jammed, since a penalty may begin there.</summary>
    private const double Beyond = 3;

    /// <summary>One weight in this many is put back for that.</summary>
    private const int PutBackEvery = 3;

    private readonly Region region = terrain.Region;

    // These probes need no luck, and with numbers of their own they leave the rest of a run as it would be.
    private readonly Rng rng = new(0);
    private bool? hasKinks;

    public double[] Point => start;

    /// <summary>Null until <see cref="LookForJumps"/> has found out.</summary>
    public bool? HasJumps { get; private set; }

    /// <summary>The coordinates in which a point has left the start.</summary>
    public int[] Moved(double[] point)
    {
        var gaps = Vec.Minus(point, start);
        var least = Math.Max(LeastMove, Unnoticed * Math.Min(1.0 / point.Length, Vec.MaxNorm(gaps)));
        return Array.FindAll(region.Free, i => Math.Abs(gaps[i]) > least);
    }

    /// <summary>The part of the region in which only these coordinates leave the start, or another point.</summary>
    public Region Moving(IEnumerable<int> coordinates, double[]? from = null)
    {
        from ??= start;
        var (lower, upper) = ((double[])from.Clone(), (double[])from.Clone());
        foreach (var i in coordinates)
        {
            (lower[i], upper[i]) = (region.Lower[i], region.Upper[i]);
        }

        return region.Narrowed(lower, upper, from);
    }

    /// <summary>The part of a region in which each coordinate is on a given side of the start.</summary>
    public Region Orthant(Region within, bool[] isAbove) =>
        within.Narrowed(
            Vec.Of(start.Length, i => isAbove[i] ? start[i] : within.Lower[i]),
            Vec.Of(start.Length, i => isAbove[i] ? within.Upper[i] : start[i]),
            start
        );

    /// <summary>Whether weights meet kinks where they pass the start. It is found out once, near the first jam.</summary>
    public async Routine<bool> HasKinks(double[] jam)
    {
        if (hasKinks is null && !terrain.Traits.IsCoarse)
        {
            using var credit = terrain.Oracle.As("survey");
            var far = region.Project(Vec.Between(start, jam, Beyond));
            var inner = Array.FindAll(region.Free, i => start[i] > region.Lower[i] && start[i] < region.Upper[i]);
            var back = inner.OrderBy(i => Math.Abs(jam[i] - start[i])).Take(1 + inner.Length / PutBackEvery);
            var (on, other) = (Moving(region.Free.Except(back)).Project(far), region.Sample(rng));
            var (there, beside) = (
                await Across(on, other),
                await Across(Vec.Between(on, other, Math.Sqrt(KinkLine)), other)
            );
            var doubt = Sharper * (Bend(beside) + terrain.Traits.Tolerance(there[1]));
            hasKinks = Bend(there) > doubt + LeastShare * (there.Max() - there.Min());
        }

        return hasKinks ?? false;
    }

    /// <summary>Finds out whether it costs a flat fee to leave the start, whichever way.</summary>
    public async Routine<bool> LookForJumps()
    {
        using var credit = terrain.Oracle.As("survey");
        HasJumps = false;
        for (var line = 0; line < JumpLines; line++)
        {
            // All coordinates move about alike, so that each has paid after the first step.
            double[] signs = [.. rng.Shuffled(Vec.Of(start.Length, i => 1 - i % 2 * 2))];
            var other = region.Project(Vec.Step(start, 1.0 / start.Length, signs));
            var values = await terrain.Oracle.Evaluate([
                start,
                .. Enumerable.Range(1, 4).Select(steps => Vec.Between(start, other, steps * JumpLine)),
            ]);
            var doubt = Sharper * (Math.Abs(Shortfall(values[1..])) + terrain.Traits.Rounding(values[1]));
            if (!(Shortfall(values) > doubt))
            {
                return false;
            }
        }

        // Near the start, the jumps may have passed for noise.
        terrain.Traits.NoteGaps();
        terrain.Traits.NoteNoise(await NoiseEstimate.At(await terrain.Oracle.Try(region.Sample(rng)), terrain));
        HasJumps = true;
        return true;
    }

    /// <summary>How far the first value lies below the parabola through the next three.</summary>
    private static double Shortfall(double[] values) => 3 * (values[1] - values[2]) + values[3] - values[0];

    private static double Bend(double[] values) => Math.Abs(values[0] - 2 * values[1] + values[2]);

    /// <summary>The values along a very short line, whose ends lie towards another point and away from it.</summary>
    private Routine<double[]> Across(double[] point, double[] other)
    {
        var away = region.Project(Vec.Between(point, other, -1));
        var (a, b) = (Vec.Between(point, other, KinkLine), Vec.Between(point, away, KinkLine));
        return terrain.Oracle.Evaluate([a, Vec.Between(a, b, 0.5), b]);
    }
}
