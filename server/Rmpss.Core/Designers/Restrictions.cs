using Rmpss.Geometry;
using Rmpss.Spaces;

namespace Rmpss.Designers;

/// <summary>What a plan asks of its points besides that they lie in the space.</summary>
internal sealed record Restrictions
{
    /// <summary>A shared number that is off by this share of its size is so by rounding.</summary>
    private const double Rounding = 1e-13;

    public KnownConstraints? Constraints { get; init; }

    /// <summary>The only points to choose among, if there is such a list. They all meet the other restrictions.</summary>
    public IReadOnlyList<Candidate>? Shelf { get; init; }

    /// <summary>The coordinates that all points share, and a point that has their values.</summary>
    public (SharedCoordinates Coordinates, Candidate With)? Shared { get; init; }

    public bool Allow(double[] x) =>
        Shelf?.Any(own => own.X.AsSpan().SequenceEqual(x))
        ?? Constraints?.Hold(x) != false && Shared?.Coordinates.Agree(x, Shared.Value.With.X) != false;

    /// <summary>The part of a region in which the shared coordinates are those of one of its points.</summary>
    public Region Narrowed(Region region, double[] inner)
    {
        if (Shared is not { Coordinates.Inner: var pinned })
        {
            return region;
        }

        double[] lower = [.. region.Lower],
            upper = [.. region.Upper];
        Array.ForEach(pinned, i => lower[i] = upper[i] = inner[i]);
        return new(
            region.Parts.Select(part =>
                pinned.Any(i => region.PartOf(i).Polytope == part.Polytope)
                    ? part.Polytope.Narrowed(lower[part.Range], upper[part.Range], inner[part.Range])
                    : part.Polytope
            )
        );
    }

    /// <summary>Gives a point's shared numbers their last digits back.</summary>
    public void Tidy(double[] x)
    {
        foreach (var k in Shared?.Coordinates.Places ?? [])
        {
            var wanted = Shared!.Value.With.X[k];
            x[k] = Math.Abs(x[k] - wanted) <= Rounding * Math.Abs(wanted) ? wanted : x[k];
        }
    }

    /// <summary>The shelf's points, in order of their distance from one.</summary>
    public IEnumerable<Candidate> ShelvedNear(double[] x, Relaxation relaxation) =>
        Shelf?.OrderBy(own => relaxation.Distance(x, own.X)).AsEnumerable() ?? [];
}
