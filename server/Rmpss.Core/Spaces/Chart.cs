using Rmpss.Geometry;

namespace Rmpss.Spaces;

/// <summary>A block as a polytope to search, and the map from there to the user's own units.</summary>
internal abstract class Chart
{
    /// <summary>A start that had to move by no more than this share of its block's size was off by rounding.</summary>
    protected const double Rounding = 0.005;

    public abstract Polytope Polytope { get; }

    /// <summary>How the user refers to the block's numbers.</summary>
    public abstract Labels Labels { get; }

    public static Chart Of(Block block) => block switch
    {
        Simplex simplex => new SimplexChart(new Weights(simplex)),
        Box box => new BoxChart(box),
        Hull hull => new HullChart(hull),
        _ => throw Require.Malformed($"A block must be a simplex, a box, a hull or a sphere."),
    };

    /// <summary>Writes the user's point for one of the polytope. False if it would break a promise of feasibility.</summary>
    public abstract bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer);

    /// <summary>The start nearest to what the user gave, or a central one if they gave none.</summary>
    public abstract Start StartNear(double[]? given);
}

/// <summary>A block's first point.</summary>
/// <param name="Inner">The point of the polytope.</param>
/// <param name="Exact">The user's own numbers if they are feasible, which a round trip would change in the last digit.</param>
/// <param name="Complaint">What was wrong with the user's numbers, unless it was only rounding.</param>
internal sealed record Start(double[] Inner, double[]? Exact = null, string? Complaint = null);
