using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// Descends along kinks by the <see cref="LevelBundle"/>, whose step is the shortest d with
/// max_j plane_j(x + d) ≤ f(x) - drop. If no short d exists for drop = ε, x is ε-optimal, provided that f is convex nearby.
/// Where most coordinates rest on a bound, it is an active-set method: the descent keeps to their face, on which a plane is
/// cheap, and only that proof looks at all of them. A proof that fails has moved those that should join the face.
/// </summary>
/// <param name="context">Where it may go.</param>
/// <param name="stop">When to give up.</param>
/// <param name="costs">If given, coordinates also rest on their kinks.</param>
internal sealed class KinkDescent(SearchContext context, EarlyStop stop, TransactionCosts? costs = null)
{
    /// <summary>
    /// The first trust radius is clamp(RadiusInSteps · |s|, LeastRadius, 1), for the descent's last step s, which a kink had
    /// cut short; or FirstRadius if it took none. Tuned.
    /// </summary>
    private const double RadiusInSteps = 10,
        LeastRadius = 1e-6,
        FirstRadius = 0.05;

    /// <summary>
    /// The proof is for |d| ≤ ProofRadius, with ε ≥ ProofShare · progress. If f is convex, a longer step then gains at
    /// most ε |d| / ProofRadius.
    /// </summary>
    public const double ProofRadius = 1e-2,
        ProofShare = 1e-6;

    /// <summary>Also ε ≥ ProofGains · (the least gain that counts).</summary>
    private const double ProofGains = 5;

    /// <summary>A backstop against creeping on for ever. Only the first half of the rounds keep to a face.</summary>
    private const int MostRounds = 20;

    /// <summary>
    /// A face of m of the n free coordinates pays if directions ≥ ManyDirections and m ≤ min(SmallFace · n, MostOnFace).
    /// A larger one has many kinks, and its proofs then cost more than it saves. Tuned.
    /// </summary>
    private const double ManyDirections = 8,
        SmallFace = 0.5,
        MostOnFace = 15;

    /// <summary>A coordinate this near to a bound rests on it.</summary>
    private const double Resting = 1e-7;

    private readonly LandscapeFeatures features = context.Features;

    public bool HasSmallFaceAt(Trial here) => FaceOf(here) is not null;

    /// <param name="start">Where quasi-Newton steps jammed.</param>
    /// <param name="planes">Those that they left.</param>
    public async Routine<LocalResult> From(Trial start, List<CuttingPlane> planes)
    {
        var radius = planes is [.., var before, var last]
            ? Math.Clamp(RadiusInSteps * Vec.Distance(before.At.Point, last.At.Point), LeastRadius, 1)
            : FirstRadius;
        var bundle = new Bundle(context, start, planes);
        var method = new LevelBundle(context, bundle, stop);
        for (var round = 0; round < MostRounds; round++, radius = ProofRadius)
        {
            if (await stop.FiresInSightOfMinimum(context.Oracle, bundle.Centre))
            {
                break;
            }

            // The bottom of a face does not show that a descent is hopeless, so only one that is ahead keeps to faces.
            var face =
                round < MostRounds / 2 && stop.IsWorthFinishing(bundle.Centre.Value) ? FaceOf(bundle.Centre) : null;
            var blocked = await (face is null ? method.Descend(radius) : DescendOn(face, bundle, radius));
            var here = bundle.Centre;
            if (stop.HasFired || !stop.IsWorthFinishing(here.Value))
            {
                break;
            }

            if (await HiddenConstraint.Follow(context, here, blocked) is { } onEdge)
            {
                return onEdge;
            }

            // Blurred values give planes too rough for a proof, so they pass, and the sampling strategies test them.
            var least = Math.Max(
                ProofGains * features.LeastGain(here.Value),
                ProofRadius * features.Enough(here.Value)
            );
            var drop = Math.Max(ProofShare * features.Progress(here.Value), least);
            var proof = features.IsBlurred ? (IsProven: true, Blocked: null) : await method.RuleOut(drop, ProofRadius);
            if (proof.IsProven)
            {
                return new(bundle.Centre, IsProven: true);
            }

            if (await HiddenConstraint.Follow(context, bundle.Centre, proof.Blocked ?? blocked) is { } onFurtherEdge)
            {
                return onFurtherEdge;
            }

            if (!features.IsGain(here.Value, bundle.Centre.Value))
            {
                if (face is null)
                {
                    break;
                }

                // From now on, all coordinates move.
                round = Math.Max(round, MostRounds / 2);
            }
        }

        return new(bundle.Centre, IsProven: false);
    }

    private async Routine<double[]?> DescendOn(Region face, Bundle whole, double radius)
    {
        var within = context with { Region = face };
        var bundle = new Bundle(within, whole.Centre, []);
        var blocked = face.Freedom > 0 ? await new LevelBundle(within, bundle, stop).Descend(radius) : null;
        await whole.Try(bundle.Centre.Point);
        return blocked;
    }

    /// <summary>Null unless few enough coordinates are off their bounds.</summary>
    private Region? FaceOf(Trial here)
    {
        var x = here.Point;
        var region = costs?.Orthant(context.Region, x, new bool[x.Length]) ?? context.Region;
        var rests = x.Select((own, i) => Math.Min(own - region.Lower[i], region.Upper[i] - own) < Resting).ToArray();
        var isSmall = rests.Count(own => !own) <= Math.Min(SmallFace * context.Region.Free.Length, MostOnFace);
        return isSmall && context.Region.Freedom >= ManyDirections
            ? region.Narrowed(Pinned(region.Lower), Pinned(region.Upper), x)
            : null;

        double[] Pinned(double[] bounds) => Vec.Of(x.Length, i => rests[i] ? x[i] : bounds[i]);
    }
}
