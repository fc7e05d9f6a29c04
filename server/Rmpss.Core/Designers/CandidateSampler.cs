using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Designers;

/// <summary>A point as the search asks for it, and as the user gets it.</summary>
internal sealed record Candidate(double[] Inner, double[] X);

/// <summary>Makes feasible points for a model to choose among.</summary>
internal sealed class CandidateSampler(Domain domain, Rng rng)
{
    /// <summary>A finite space of up to this many points is listed when random ones are all taken.</summary>
    private const int MostListed = 100_000;

    /// <summary>Random points have up to this sparsity, and are pushed up to this many times as far from the centre.</summary>
    private const double MostSparsity = 4,
        MostPush = 4;

    /// <summary>The least share of the space by which a pool's near points differ from their centre.</summary>
    private const double Nearest = 1e-2;

    /// <summary>Where rounding to the space breaks a known constraint, a point is moved this far inside it, and then further.</summary>
    private static readonly double[] Margins = [0, 1e-3, 4e-3, 0.015, 0.06, 0.25];

    private readonly Lazy<List<double[]>?> listed = new(() => domain.ListPoints(MostListed));

    public Domain Domain => domain;

    /// <summary>Where the points are drawn: the domain's region, or a trust region in it.</summary>
    public Region Region { get; private set; } = domain.Region;

    /// <summary>The width of that, as a share of the whole.</summary>
    public double Width { get; private set; } = 1;

    /// <summary>What every point must meet from now on.</summary>
    public Restrictions? Restrictions
    {
        get;
        set
        {
            field = value;
            Region = value is { Shared: not null, Witness: { } witness }
                ? value.Narrowed(domain.Region, witness.Inner)
                : domain.Region;
        }
    }

    /// <summary>From now on, points differ from a feasible one by at most a radius in each coordinate.</summary>
    public void Confine(double[] centre, double radius)
    {
        var whole = domain.Region;
        var reach = Vec.Filled(centre.Length, radius);
        var (lower, upper) = (Vec.Minus(centre, reach), Vec.Step(centre, 1, reach));
        Region = whole.Narrowed(
            Vec.Clamped(lower, whole.Lower, whole.Upper),
            Vec.Clamped(upper, whole.Lower, whole.Upper),
            centre
        );
        Width = Math.Min(1, 2 * radius);
    }

    /// <summary>A feasible point in the user's units, just as it stands.</summary>
    public Candidate At(double[] x) => new(domain.Locate(x), x);

    /// <summary>The feasible point that one of the region stands for, if one is found.</summary>
    public Candidate? Of(double[] inner, bool hastily = false) =>
        Restrictions switch
        {
            null => Placed(inner, hastily),
            { Shelf: not null } => Restrictions
                .ShelvedNear(domain.Relaxation.Place(inner), domain.Relaxation)
                .FirstOrDefault(),
            { Constraints: { } constraints } => Margins
                .Take(domain.IsDiscrete ? Margins.Length : 1)
                .Select(margin => Placed(constraints.Project(Region.Project(inner), Region, margin), hastily))
                .FirstOrDefault(own => own is not null)
                ?? Bisected(Region.Project(inner)),
            _ => Placed(Region.Project(inner), hastily),
        };

    /// <summary>Some points of the space, with an allowed one nearby in place of each that is not.</summary>
    public IEnumerable<Candidate> Allowed(IEnumerable<Candidate> candidates) =>
        candidates.Select(own => Allows(own) ? own : Of(own.Inner)).OfType<Candidate>();

    public bool Allows(Candidate candidate) => Restrictions?.Allow(candidate.X) != false;

    /// <summary>Those that are quickly found for several.</summary>
    public IEnumerable<Candidate> Of(IEnumerable<double[]> inners) =>
        inners.Select(inner => Of(inner, hastily: true)).OfType<Candidate>();

    /// <summary>Up to so many feasible points, from a source of random ones.</summary>
    public IEnumerable<Candidate> Draw(int count, Func<double[]> source) =>
        Of(Enumerable.Range(0, Region.Freedom == 0 ? 0 : count).Select(_ => source()));

    /// <summary>Starts for optimising an acquisition: so many points anywhere, and as many near one.</summary>
    public IEnumerable<Candidate> Pool(int count, double[] near) =>
        Draw(count, Anywhere).Concat(Draw(count, () => Near(near, Nearest)));

    /// <summary>A random point: inside, or as often on a face, where the best mixtures tend to lie.</summary>
    private double[] Anywhere()
    {
        var inside = Region.Sample(rng, rng.LogUniform(1, MostSparsity));
        return rng.Below(2) == 0
            ? inside
            : Region.Project(Vec.Between(Region.Centre, inside, rng.LogUniform(1, MostPush)));
    }

    /// <summary>
    /// centre + share · (x − centre), for an x that is uniform or often on a face. A block that has random points of its
    /// own keeps those, since its centre may be far from typical.
    /// </summary>
    public double[] Within(double share, bool evenly)
    {
        var near = Vec.Between(Region.Centre, evenly ? Region.Sample(rng) : Anywhere(), share);
        return Region.Join((polytope, range) => polytope.Draw is null ? near[range] : polytope.Sample(rng, Moves.Even));
    }

    /// <summary>P(inner + r (u − v)), for random points u and v, of which v may be inner, and r log-uniform from least to 1.</summary>
    public double[] Near(double[] inner, double least)
    {
        var reach = rng.LogUniform(least, 1);
        var other = rng.Below(3) == 0 ? Region.Transfer(inner, rng.Pick(Region.Free), rng) : Region.Sample(rng);
        var from = rng.Below(2) == 0 ? inner : Region.Sample(rng);
        return Region.Project(Vec.Step(inner, reach, Vec.Minus(other, from)));
    }

    /// <summary>Some of the points one holding or lot away.</summary>
    public IEnumerable<Candidate> Beside(Candidate candidate, int most) =>
        Of(rng.Shuffled(domain.Neighbours(candidate.Inner)).Take(most).Select(move => move.From(candidate.Inner)));

    /// <summary>Every point in a random order, if the space is finite and small. Nothing is listed or drawn until it is read.</summary>
    public IEnumerable<Candidate> All()
    {
        var all = Restrictions?.Shelf is { } shelf
            ? rng.Shuffled(shelf)
            : rng.Shuffled(listed.Value ?? []).Select(inner => Placed(inner, hastily: false)).OfType<Candidate>();
        foreach (var candidate in all)
        {
            yield return candidate;
        }
    }

    /// <summary>Where projection fails, the allowed point that bisection finds on the way to this one from the witness.</summary>
    private Candidate? Bisected(double[] inner)
    {
        var (found, share) = (Restrictions!.Witness, 0.0);
        for (var step = 0.5; found is not null && step > Nearest; step /= 2)
        {
            if (Placed(Vec.Between(Restrictions.Witness!.Inner, inner, share + step), hastily: true) is { } further)
            {
                (found, share) = (further, share + step);
            }
        }

        return found;
    }

    private Candidate? Placed(double[] inner, bool hastily)
    {
        var outer = new double[domain.Width];
        var snapped = domain.Snap(inner, hastily);
        snapped = snapped is null ? null : Restrictions?.Restored(snapped, domain) ?? snapped;
        if (snapped is null || !domain.TryPlace(snapped, outer))
        {
            return null;
        }

        Restrictions?.Tidy(outer);
        return Restrictions?.Allow(outer) == false ? null : new(snapped, outer);
    }
}
