using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Sensitivity;

/// <summary>
/// The Lagrange multipliers at an answer x, as shadow prices ∂f*/∂bound of the best value f*. One gradient is enough where
/// f is smooth. At a kink it is Wolfe's method (1975): each further gradient is taken at x + reach · d / |d|, for the
/// descent d that the <see cref="OptimalityConditions"/> leave, until the residual |d| is small.
/// </summary>
internal sealed class ShadowPricing(RunContext run) : ISearch
{
    /// <summary>The reach grows tenfold whenever it finds nothing new, since the answer may miss its kinks by a little.</summary>
    private const double FirstReach = 1e-5,
        MostReach = 1e-2,
        Growth = 10;

    /// <summary>A side binds within this share of the reach.</summary>
    private const double Binding = 0.1;

    /// <summary>The residual that is aimed for at a kink; where none was seen; and the most that still gives prices.</summary>
    private const double AtKink = 1e-4,
        WhenSmooth = 3e-3,
        Usable = 1e-2;

    /// <summary>Gradients that differ by this share of the scale lie on two sides of a kink.</summary>
    private const double Jump = 1e-2;

    /// <summary>A gradient is taken aside by Aside · min(residual, Aside) · reach, so its probes cross no kink.</summary>
    private const double Aside = 0.3;

    /// <summary>The spacing is h = max(FirstSpacing, min(Digits · noise / range, √(noise / range))).</summary>
    private const double FirstSpacing = 1e-10,
        Digits = 1e5;

    /// <summary>One more probe s must bear a gradient out: |Δf - g·s| ≤ Borne · scale · h + BorneNoises · noise.</summary>
    private const double Borne = 1e-4,
        BorneNoises = 10;

    /// <summary>Where the gradient all but vanishes, the scale is this share of the rise to a random point.</summary>
    private const double LeastScale = 1e-2;

    /// <summary>A backstop. A corner takes a plane for each direction, and some are found in vain.</summary>
    private const int BaseTurns = 20,
        TurnsPerDirection = 6;

    private readonly List<Constraint> sides = Constraint.AllOf(run.Problem);
    private Region region = run.Domain.Region;
    private double spacing = FirstSpacing;
    private double[] scales = [];
    private double[]? noises;

    public bool HasSettledAt(double value) => false;

    public async Routine<Ending> Run(double[] start)
    {
        using var credit = run.Oracle.As("explain");
        if (await DifferenceEvaluator.Evaluate(run, start) is not { } at)
        {
            return new(Status.NoFiniteValue, "The function failed at the answer.");
        }

        region = run.Domain.ContinuousAround(start);
        var conditions = new OptimalityConditions(run, region, at);
        var open = sides.FindAll(conditions.CanLeave);
        var mayBind = open.Exists(side => side.Output is not null || conditions.IsNear(side, Binding * FirstReach));
        var found = mayBind && region.Freedom > 0 ? await Price(conditions, at, open) : new([], []);
        var isUsable = found?.Residual <= Usable;
        var x = run.Domain.Place(start);
        var prices =
            from side in sides
            let fall = isUsable ? found!.Prices.GetValueOrDefault(side) : 0
            let binds = conditions.IsNear(side, Binding * FirstReach)
            let isUnknown = binds && !(isUsable && region.Freedom > 0 && conditions.CanLeave(side))
            where side.IsNamed || binds || fall != 0
            let price = isUnknown ? double.NaN : -side.Sign * run.Sense.Sign * fall + 0.0
            select new ShadowPrice(side.Name, side.Sign > 0, side.Bound, side.LevelAt(x, at.Outputs), price);
        Ending ending = isUsable
            ? new(Status.Converged, "Each price is the slope of the best value in that bound, near this answer.")
            : new(
                Status.Stalled,
                "No prices account for the function's slopes here. The point may not be an optimum, or the function may fail or jump beside it."
            );
        return ending with { Prices = [.. prices] };
    }

    private async Routine<Multipliers?> Price(OptimalityConditions conditions, VectorTrial at, List<Constraint> open)
    {
        var far = await DifferenceEvaluator.Evaluate(run, region.Sample(run.Rng));
        scales = [.. Vec.Minus(far?.Outputs ?? at.Outputs, at.Outputs).Select(rise => LeastScale * Math.Abs(rise))];
        var (planes, reach) = (conditions.Planes, FirstReach);
        Multipliers? found = null;
        for (var turn = 0; turn < BaseTurns + TurnsPerDirection * region.Freedom && reach <= MostReach; turn++)
        {
            var residual = found?.Residual ?? 1;
            var ahead = found is null ? at.Point : region.Project(Vec.Step(at.Point, reach / residual, found.Descent));
            var inside = region.Sample(run.Rng);
            var aside = Aside * Math.Min(residual, Aside) * reach / Vec.Distance(ahead, inside);
            if (await PlaneAt(Vec.Between(ahead, inside, Math.Min(0.5, aside))) is not { } plane)
            {
                reach = Math.Min(2 * reach, Math.Max(reach, MostReach / Growth));
                continue;
            }

            planes.Add(plane);
            var distance = Binding * reach;
            var scale = scales[0] > 0 ? scales[0] : 1;
            var next = conditions.Solve(open.FindAll(side => conditions.IsNear(side, distance)), distance, scale);
            var isNew =
                found is null || next is not null && Vec.Distance(next.Descent, found.Descent) > Jump * residual;
            reach *= isNew ? 1 : Growth;
            found = next ?? found;
            if (found?.Residual <= (planes.Exists(IsBeyondKink) ? AtKink : WhenSmooth))
            {
                break;
            }
        }

        return found;

        bool IsBeyondKink(Linearisation plane) =>
            scales
                .Index()
                .Any(own => Vec.Distance(plane.Gradients[own.Index], planes[0].Gradients[own.Index]) > Jump * own.Item);
    }

    /// <summary>Null if the function fails there, or if the probes crossed a kink or were lost in noise.</summary>
    private async Routine<Linearisation?> PlaneAt(double[] point)
    {
        if (await DifferenceEvaluator.Measure(run, new(region, point, _ => spacing)) is not { } plane)
        {
            return null;
        }

        var (site, other) = (plane.At.Point, region.Sample(run.Rng));
        var probe = Vec.Between(site, other, Math.Min(1, spacing / Vec.Distance(site, other)));
        var rises = Vec.Minus((await DifferenceEvaluator.Evaluate(run, probe) ?? plane.At).Outputs, plane.At.Outputs);
        var errors = Vec.Minus(rises, Matrix.Times(plane.Gradients, Vec.Minus(probe, site)));
        var sizes = Vec.Of(scales.Length, k => Math.Max(scales[k], Vec.Norm(plane.Gradients[k])));

        // Values that are too coarse to change at all bear out a slope of zero.
        var isBlind = noises is null && sizes.Where((size, k) => size > 0 && rises[k] == 0).Any();
        if (!isBlind && errors.Index().All(own => Math.Abs(own.Item) <= Allowed(own.Index)))
        {
            scales = sizes;
            return plane;
        }

        if (noises is null)
        {
            await Calibrate(plane.At);
        }

        return null;

        double Allowed(int k) => Borne * sizes[k] * spacing + BorneNoises * (noises?[k] ?? 0);
    }

    private async Routine<double> Calibrate(VectorTrial at)
    {
        noises = await DifferenceEvaluator.NoisesAt(run, at, region);
        foreach (var (noise, scale) in noises.Zip(scales).Where(own => own.Second > 0))
        {
            var range = scale / LeastScale;
            spacing = Math.Max(spacing, Math.Min(Digits * noise / range, Stencil.SpacingByRange(noise, range)));
        }

        return spacing;
    }
}
