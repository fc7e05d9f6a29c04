using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Searching;

/// <summary>
/// Detects transaction costs: a proportional one, c |x_i - start_i|, is a kink at the user's start, and a fixed one is a
/// jump. A kink shows in the second difference Δ²f across it, and a jump in the third difference Δ³f away from it. The best
/// point then leaves many weights exactly there, which a search finds only if the kinks are made bounds.
/// </summary>
internal sealed class TransactionCosts(SearchContext context, double[] start)
{
    /// <summary>Spacings: KinkLine of the way to a random point for Δ²f; JumpLine / n in each weight for Δ³f.</summary>
    private const double KinkLine = 1e-6,
        JumpLine = 0.05;

    /// <summary>Either shows as a difference over Sharper · (|the same difference close by| + the values' error).</summary>
    private const double Sharper = 10;

    /// <summary>At a kink, |Δ²f| exceeds that by LeastShare · (max f - min f).</summary>
    private const double LeastShare = 1e-3;

    /// <summary>A jump must show on this many lines, since noise and steps can fake one.</summary>
    private const int JumpLines = 3;

    /// <summary>
    /// A change is none if |Δx_i| ≤ max(LeastMove, Unnoticed · min(1 / n, max |Δx|)). Fees often spare such a change, and
    /// searches stop short by it.
    /// </summary>
    private const double Unnoticed = 3e-3,
        LeastMove = 1e-7;

    /// <summary>Kinks are sought this many times as far out as a descent jammed, since a penalty may begin there.</summary>
    private const double Beyond = 3;

    /// <summary>One weight in this many is put back for that.</summary>
    private const int PutBackEvery = 3;

    private readonly Region region = context.Region;

    // These probes need no luck, and with numbers of their own they leave the rest of a run as it would be.
    private readonly Rng rng = new(0);
    private bool? areProportional;
    private bool isAtKinks;

    /// <summary>Whether the space limits turnover or gross, which suggests that trading has a price too.</summary>
    public bool AreExpected => region.Parts.Any(part => HeldIn(part.Polytope) is not null);

    /// <summary>Where proportional costs begin: at the centre of such a limit, or else at the start.</summary>
    public double[] Kinks =>
        field ??= Vec.Clamped(
            region.Join((polytope, range) => HeldIn(polytope) is { } held ? Held(held, start[range]) : start[range]),
            region.Lower,
            region.Upper
        );

    /// <summary>Where fixed costs begin: at the start, or else at the kinks, which need not lie in the region.</summary>
    public double[] Origin => isAtKinks ? Kinks : start;

    /// <summary>Null until <see cref="LookForFixed"/> has found out.</summary>
    public bool? AreFixed { get; private set; }

    /// <summary>The coordinates in which a point has left the origin.</summary>
    public int[] Moved(double[] point)
    {
        var gaps = Vec.Minus(point, Origin);
        var least = Math.Max(LeastMove, Unnoticed * Math.Min(1.0 / point.Length, Vec.MaxNorm(gaps)));
        return Array.FindAll(region.Free, i => Math.Abs(gaps[i]) > least);
    }

    /// <summary>The part of the region in which only these coordinates leave the origin. Null if there is none.</summary>
    public Region? Moving(IEnumerable<int> coordinates)
    {
        int[] moving = [.. coordinates];
        return (isAtKinks ? Reached(moving) : start) is { } from ? Moving(moving, from) : null;
    }

    /// <summary>The part in which only these leave a point of the region.</summary>
    public Region Moving(IEnumerable<int> coordinates, double[] from)
    {
        var (lower, upper) = ((double[])from.Clone(), (double[])from.Clone());
        foreach (var i in coordinates)
        {
            (lower[i], upper[i]) = (region.Lower[i], region.Upper[i]);
        }

        return region.Narrowed(lower, upper, from);
    }

    /// <summary>The orthant about the kinks that holds a point. A coordinate that is on its kink takes the side given.</summary>
    public Region Orthant(Region within, double[] point, bool[] isAbove)
    {
        double[] lower = [.. within.Lower],
            upper = [.. within.Upper];
        foreach (var i in within.Free)
        {
            // The point may miss a kink by a hair, and must still lie in the orthant.
            var kink = Math.Clamp(Kinks[i], lower[i], upper[i]);
            var isOn = Math.Abs(point[i] - kink) <= LeastMove;
            isAbove[i] = isOn ? isAbove[i] : point[i] > kink;
            (isAbove[i] ? lower : upper)[i] = isAbove[i] ? Math.Min(kink, point[i]) : Math.Max(kink, point[i]);
            if (upper[i] - lower[i] <= LeastMove && isOn)
            {
                lower[i] = upper[i] = point[i];
            }
        }

        return within.Narrowed(lower, upper, point);
    }

    /// <summary>Whether weights meet kinks where they pass the start. It is found out once, near the first jam.</summary>
    public async Routine<bool> AreProportional(double[] jam)
    {
        if (areProportional is null && !context.Features.IsCoarse)
        {
            using var credit = context.Oracle.As("survey");
            var far = region.Project(Vec.Between(start, jam, Beyond));
            var inner = Array.FindAll(region.Free, i => start[i] > region.Lower[i] && start[i] < region.Upper[i]);
            var back = inner.OrderBy(i => Math.Abs(jam[i] - start[i])).Take(1 + inner.Length / PutBackEvery);
            var on = Moving(region.Free.Except(back), start).Project(far);
            var other = region.Sample(rng);
            var there = await Across(on, other);
            var beside = await Across(Vec.Between(on, other, Math.Sqrt(KinkLine)), other);
            var doubt = Sharper * (Bend(beside) + context.Features.Tolerance(there[1]));
            areProportional = Bend(there) > doubt + LeastShare * (there.Max() - there.Min());
        }

        return areProportional ?? false;
    }

    /// <summary>Finds out whether it costs a flat fee to leave the start, or else the kinks, whichever way.</summary>
    public async Routine<bool> LookForFixed()
    {
        using var credit = context.Oracle.As("survey");
        AreFixed = await JumpsAt(start);
        var isElsewhere = Vec.Distance(Kinks, start) > LeastMove && region.Size <= SearchContext.MostForPlanes;
        if (AreFixed is false && isElsewhere)
        {
            isAtKinks = PartlyOnKinks() is { } point && await JumpsAt(point);
            AreFixed = isAtKinks;
        }

        if (AreFixed is true)
        {
            // Near the origin, the jumps may have passed for noise.
            context.Features.HasBasins = true;
            context.Features.Noise = await NoiseEstimate.At(await context.Oracle.Try(region.Sample(rng)), context);
        }

        return AreFixed.Value;
    }

    private async Routine<bool> JumpsAt(double[] point)
    {
        for (var line = 0; line < JumpLines; line++)
        {
            // All coordinates move about alike, so that each has paid after the first step.
            double[] signs = [.. rng.Shuffled(Vec.Of(start.Length, i => 1 - i % 2 * 2))];
            var other = region.Project(Vec.Step(point, 1.0 / start.Length, signs));
            var values = await context.Oracle.Evaluate(Points.Of(5, k => Vec.Between(point, other, k * JumpLine)));
            var doubt = Sharper * (Math.Abs(Shortfall(values[1..])) + context.Features.Rounding(values[1]));
            if (!(Shortfall(values) > doubt))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A point that has on their kinks some of the coordinates that the best point has nearest to them.</summary>
    private double[]? PartlyOnKinks()
    {
        var best = context.Oracle.Best.Point;
        var nearest = region.Free.OrderBy(i => Math.Abs(best[i] - Kinks[i])).ToArray();
        return nearest is [] ? null : Reached(nearest[(1 + nearest.Length / PutBackEvery)..]) ?? Reached(nearest[1..]);
    }

    /// <summary>The point nearest to the start in which only these coordinates are off their kinks, if there is one.</summary>
    private double[]? Reached(int[] moving)
    {
        var free = region.Free;
        var lower = Vec.Of(start.Length, i => moving.Contains(i) || !free.Contains(i) ? region.Lower[i] : Kinks[i]);
        var upper = Vec.Of(start.Length, i => moving.Contains(i) || !free.Contains(i) ? region.Upper[i] : Kinks[i]);
        var nearest = DualActiveSet.Find(
            new double[free.Length],
            Vec.Pick(Vec.Minus(lower, start), free),
            Vec.Pick(Vec.Minus(upper, start), free),
            [.. region.LimitsOnStep(start, free)],
            cuts: region.CutsOnStep(start, free)
        );
        return nearest.Point is { } step
            ? Vec.Clamped(Vec.Step(start, 1, new Sparse(free, step).Dense(start.Length)), lower, upper)
            : null;
    }

    private static L1Ball? HeldIn(Polytope polytope) => polytope.Balls is [var first, ..] ? first : null;

    private static double[] Held(L1Ball ball, double[] start) =>
        Vec.Of(start.Length, i => ball.Costs[i] > 0 ? ball.Centre[i] : start[i]);

    /// <summary>Δ³f = f3 - 3 f2 + 3 f1 - f0: how far f0 lies below the parabola through the next three.</summary>
    private static double Shortfall(double[] values) => 3 * (values[1] - values[2]) + values[3] - values[0];

    private static double Bend(double[] values) => Math.Abs(values[0] - 2 * values[1] + values[2]);

    /// <summary>The values along a very short line, whose ends lie towards another point and away from it.</summary>
    private Routine<double[]> Across(double[] point, double[] other)
    {
        var away = region.Project(Vec.Between(point, other, -1));
        var (a, b) = (Vec.Between(point, other, KinkLine), Vec.Between(point, away, KinkLine));
        return context.Oracle.Evaluate([a, Vec.Between(a, b, 0.5), b]);
    }
}
