using Rmpss.Geometry;
using Rmpss.Spaces;

namespace Rmpss.Designers;

/// <summary>What a plan asks of its points besides that they lie in the space.</summary>
internal sealed record Restrictions
{
    /// <summary>A shared number that is off by this share of its size is so by rounding.</summary>
    private const double Rounding = 1e-13;

    public KnownConstraints? Constraints { get; init; }

    /// <summary>A point that is allowed, if one is known.</summary>
    public Candidate? Witness { get; init; }

    /// <summary>The only points to choose among, if there is such a list. They all meet the other restrictions.</summary>
    public IReadOnlyList<Candidate>? Shelf { get; init; }

    /// <summary>The coordinates that all points share, at the values that the <see cref="Witness"/> has.</summary>
    public SharedCoordinates? Shared { get; init; }

    public bool Allow(double[] x) =>
        Shelf?.Any(own => own.X.AsSpan().SequenceEqual(x))
        ?? Constraints?.Hold(x) != false && Shared?.Agree(x, Witness!.X) != false;

    /// <summary>The part of a region in which the shared coordinates are those of one of its points.</summary>
    public Region Narrowed(Region region, double[] inner)
    {
        if (Shared is not { Inner: var pinned })
        {
            return region;
        }

        var (lower, upper) = Pinned(region, inner);
        return new(
            region.Parts.Select(part =>
                pinned.Any(i => region.PartOf(i).Polytope == part.Polytope)
                    ? part.Polytope.Narrowed(lower[part.Range], upper[part.Range], inner[part.Range])
                    : part.Polytope
            )
        );
    }

    /// <summary>
    /// Rounding one weight to its step moves the others, shared ones too. This puts those back, at the cost of the rest of the
    /// point's continuous piece.
    /// </summary>
    public double[] Restored(double[] snapped, Domain domain)
    {
        if (Shared is null || !domain.IsDiscrete || Shared.Inner.All(i => snapped[i] == Witness!.Inner[i]))
        {
            return snapped;
        }

        var piece = domain.Piece(snapped, acrossLots: false);
        var (lower, upper) = Pinned(piece, Witness!.Inner);
        return piece.Join(
            (part, range) =>
                new Polytope(lower[range], upper[range], part.HasTotal, part.Limits, part.Centre, part.Balls).Project(
                    snapped.AsSpan(range)
                )
        );
    }

    /// <summary>Gives a point's shared numbers their last digits back.</summary>
    public void Tidy(double[] x)
    {
        foreach (var k in Shared?.Places ?? [])
        {
            var wanted = Witness!.X[k];
            x[k] = Math.Abs(x[k] - wanted) <= Rounding * Math.Abs(wanted) ? wanted : x[k];
        }
    }

    /// <summary>The shelf's points, in order of their distance from one.</summary>
    public IEnumerable<Candidate> ShelvedNear(double[] x, Relaxation relaxation) =>
        Shelf!.OrderBy(own => relaxation.Distance(x, own.X));

    private (double[] Lower, double[] Upper) Pinned(Region region, double[] inner)
    {
        double[] lower = [.. region.Lower],
            upper = [.. region.Upper];
        Array.ForEach(Shared!.Inner, i => lower[i] = upper[i] = inner[i]);
        return (lower, upper);
    }
}
