using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>The best point of a local search, and whether the slopes around it showed that no feasible direction helps.</summary>
internal readonly record struct LocalResult(Trial Best, bool IsProven);

/// <summary>
/// One way down from a point: <see cref="QuasiNewton"/> steps, and then whatever suits the obstacle that they meet. That is
/// a <see cref="HiddenConstraint"/>, the kinks of transaction costs, or any other kink for the <see cref="KinkDescent"/>.
/// </summary>
/// <param name="context">Where it may go.</param>
/// <param name="stop">When to give up.</param>
/// <param name="costs">Null if none are to be looked for.</param>
internal sealed class Descent(SearchContext context, EarlyStop stop, TransactionCosts? costs)
{
    /// <summary>At a kink, |slope - g·d| > KinkMismatch · (range + |g·d|) + KinkNoises · noise / spacing.</summary>
    private const double KinkMismatch = 1e-4,
        KinkNoises = 20;

    /// <summary>Backstops against creeping on for ever.</summary>
    private const int MostOrthants = 20,
        MostRavines = 10;

    /// <summary>A descent may have ended in a ravine if range > Steep · (f(start) - f(end)). Tuned.</summary>
    private const double Steep = 1e5;

    /// <summary>With more directions, the look for one costs too much.</summary>
    private const int MostForRavines = 30;

    private readonly LandscapeFeatures features = context.Features;

    private bool IsLarge => context.Region.Size > SearchContext.MostForPlanes;

    public async Routine<LocalResult> From(Trial start)
    {
        for (var round = 0; round < MostRavines; round++)
        {
            var found = await ToRest(start);
            if (stop.HasFired || found.Best.Value > stop.ToBeat || !MayBeInRavine(found.Best))
            {
                return found;
            }

            start = await new RavineSearch(context).From(found.Best);
            if (!features.IsGain(found.Best.Value - features.Enough(start.Value), start.Value))
            {
                return found with { Best = start };
            }
        }

        return new(start, IsProven: false);
    }

    private bool MayBeInRavine(Trial end) =>
        context.Region.Freedom is > 1 and <= MostForRavines
        && !features.IsCoarse
        && costs is not { AreFixed: true }
        && features.ValueRange > Steep * Math.Clamp(features.StartValue - end.Value, 0, features.ValueRange);

    private async Routine<LocalResult> ToRest(Trial start)
    {
        if (context.Region.Freedom > 0 && costs is { AreExpected: true })
        {
            var first = await new QuasiNewton(context, start, stop).Run(mostTurns: 1);
            return await OrthantWise(costs, first);
        }

        var (found, atKink) = await UpToKink(context, start);
        return atKink is null ? found
            : costs is not null && await costs.AreProportional(found.Best.Point) ? await OrthantWise(costs, atKink)
            : IsLarge ? found
            : await new KinkDescent(context, stop).From(found.Best, atKink.Planes);
    }

    /// <summary>Descends within a part of the region. If a kink ended that, it also gives what the steps had learned.</summary>
    private async Routine<(LocalResult Found, QuasiNewtonResult? AtKink)> UpToKink(SearchContext within, Trial start)
    {
        if (within.Region.Freedom == 0)
        {
            return (new(start, IsProven: true), null);
        }

        var end = await new QuasiNewton(within, start, stop).Run();

        // Where planes are too dear, the best cure for a jam is a fresh model.
        while (IsLarge && end.IsJammed && !stop.HasFired && features.IsGain(start.Value, end.Best.Value))
        {
            start = end.Best;
            end = await new QuasiNewton(within, start, stop).Run();
        }

        var (found, slopes, _, isJammed) = end;
        if (stop.HasFired)
        {
            return (new(found, IsProven: false), null);
        }

        // A fee for leaving the start makes it a minimum, and planes would take long to find that out.
        if (isJammed && costs is { AreFixed: null } && costs.Moved(found.Point) is [] && await costs.LookForFixed())
        {
            return (new(found, IsProven: true), null);
        }

        // Following a hidden constraint is dear, so only a descent that leads does.
        var mayBeAtEdge = isJammed && !features.IsPiecewiseLinear && !IsLarge && stop.IsWorthFinishing(found.Value);
        if (mayBeAtEdge && await HiddenConstraint.Follow(within, found, Vec.Times(-1, slopes.Gradient)) is { } onEdge)
        {
            return (onEdge, null);
        }

        var isAtKink = isJammed || await IsAtKink(within, slopes);
        return (new(found, IsProven: !isAtKink), isAtKink ? end : null);
    }

    /// <summary>
    /// Orthant-wise descent (Andrew and Gao, 2007). Each coordinate keeps to one side of its kink. Those that come to rest
    /// there then try the other side, until both sides have gained nothing.
    /// </summary>
    private async Routine<LocalResult> OrthantWise(TransactionCosts costs, QuasiNewtonResult from)
    {
        var (here, isProven) = (from.Best, false);
        var acrossOrthants = new KinkDescent(context, stop, costs);
        var hasOtherKinks = false;
        var isAbove = Array.ConvertAll(from.Slopes.Gradient, rate => rate >= 0);
        for (var (round, idle) = (0, 0); idle < 2; round++)
        {
            if (stop.HasFired || round == MostOrthants)
            {
                return new(here, IsProven: false);
            }

            isAbove = Array.ConvertAll(isAbove, side => !side);
            var orthant = context with { Region = costs.Orthant(context.Region, here.Point, isAbove) };
            var (found, atKink) = await UpToKink(orthant, here);

            if (atKink is not null && !IsLarge)
            {
                if (acrossOrthants.HasSmallFaceAt(found.Best))
                {
                    return await acrossOrthants.From(found.Best, []);
                }

                // With many weights on the move, planes could never surround all their kinks as well.
                found = await new KinkDescent(orthant, stop).From(found.Best, atKink.Planes);
                hasOtherKinks = true;
            }

            var least = Math.Max(KinkDescent.ProofShare * features.Progress(here.Value), features.Enough(here.Value));
            idle = here.Value - found.Best.Value > least ? 1 : idle + 1;
            isProven = found.IsProven && (isProven || idle == 1);
            here = here.Or(found.Best);
        }

        // At any other kink the multipliers are not unique, so two orthants do not speak for the rest.
        return hasOtherKinks ? await acrossOrthants.From(here, []) : new(here, isProven);
    }

    /// <summary>At a kink, g·d differs from the slope along a random direction d, which is (4f(h) - f(2h) - 3f(0)) / 2h.</summary>
    private async Routine<bool> IsAtKink(SearchContext within, Slopes slopes)
    {
        if (features.IsBlurred)
        {
            return false;
        }

        var at = slopes.At;
        var other = within.Sample();
        var h = Math.Cbrt(features.Noise / features.ValueRange + Vec.Epsilon);
        var values = await context.Oracle.Evaluate(Points.Of(2, k => Vec.Between(at.Point, other, (k + 1) * h)));
        var seen = (4 * (values[0] - at.Value) - (values[1] - at.Value)) / (2 * h);
        var foreseen = Vec.Dot(slopes.Gradient, Vec.Minus(other, at.Point));

        // Noise spoils both slopes, and most the one that was taken over the shorter way.
        var spacing = Vec.Median(slopes.Measured.Select(slope => Math.Abs(slope.Length)).DefaultIfEmpty(1));
        var blur = KinkNoises * features.Noise / Math.Min(h, spacing / Vec.Distance(at.Point, other));
        return !(Math.Abs(seen - foreseen) <= KinkMismatch * (features.ValueRange + Math.Abs(foreseen)) + blur);
    }
}
