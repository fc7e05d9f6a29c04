using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>A block as a polytope to search, and the map from there to the user's own units.</summary>
internal abstract class Chart(Labels labels)
{
    public abstract Polytope Polytope { get; }

    /// <summary>How the user refers to the block's numbers.</summary>
    public Labels Labels => labels;

    /// <summary>Whether the block has gaps, so that many points of the polytope stand for one feasible point.</summary>
    public bool IsDiscrete { get; protected init; }

    /// <summary>The continuous relaxation: the same block without its gaps.</summary>
    public virtual Chart Relaxed => this;

    /// <summary>Whether <see cref="Features"/> differ from the user's numbers.</summary>
    public bool HasFeatures { get; protected init; }

    /// <summary>How far each feature can move, about.</summary>
    public abstract double[] Extents { get; }

    /// <summary>The least value of each feature that is a share of a total and cannot be negative; NaN for any other.</summary>
    public virtual double[] ShareFloors => Vec.Filled(Extents.Length, double.NaN);

    /// <summary>A user's point as models see it: logarithms for a log scale, and a 0 or 1 for each option of a choice.</summary>
    public virtual double[] Features(double[] outer) => outer;

    /// <summary>Writes the user's point for one of the polytope. False if it would be infeasible.</summary>
    public abstract bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer);

    /// <summary>The user's point for one that is known to be feasible.</summary>
    public double[] PointAt(ReadOnlySpan<double> inner)
    {
        var outer = new double[labels.Count];
        TryPlace(inner, outer);
        return outer;
    }

    /// <summary>The start nearest to what the user gave, or a central one if they gave none.</summary>
    public abstract Start StartNear(double[]? given);

    /// <summary>The chain rule: J' g, for the Jacobian J of the features by the coordinates at a point.</summary>
    public abstract double[] PullBack(double[] inner, double[] gradient);

    /// <summary>A user's point as a search would have placed it, or null if it is not feasible.</summary>
    public virtual double[]? Admit(double[] given) =>
        StartNear(given).Exact is { } exact && exact.SequenceEqual(given) ? given : null;

    /// <summary>A user's point with its total and its steps put right, if they are off by no more than rounding.</summary>
    public virtual double[] Mend(double[] given) => given;

    /// <summary>Numbers that are the same for all placed points that count as one.</summary>
    public virtual double[] Blurred(double[] outer) => outer;

    /// <summary>Every point, if there are no more than <paramref name="most"/>.</summary>
    public virtual List<double[]>? ListPoints(int most) => null;

    /// <summary>The point of the polytope that is exactly the feasible point that this one stands for.</summary>
    /// <param name="inner">Any point of the polytope.</param>
    /// <param name="hastily">Whether to give up, with null, unless a feasible point is close at hand.</param>
    public virtual double[]? Snap(double[] inner, bool hastily) => inner;

    /// <summary>
    /// Where a snapped point can go without changing its holdings: either all that is continuous moves, or
    /// all that lies on a fine grid.
    /// </summary>
    public virtual Polytope Piece(double[] inner, bool acrossLots) => acrossLots ? Polytope.Pinned(inner) : Polytope;

    /// <summary>Numbers that are the same for all points of one continuous piece, and differ between pieces.</summary>
    public virtual double[] Choices(double[] inner) => [];

    /// <summary>The moves from a snapped point to the pieces next to its own.</summary>
    public virtual IEnumerable<Transfer> Neighbours(double[] inner) => [];
}

/// <summary>A block's first point.</summary>
/// <param name="Inner">The point of the polytope.</param>
/// <param name="Exact">The user's numbers if feasible, which a round trip would change in the last digit.</param>
/// <param name="Complaint">What was wrong with the user's numbers, unless it was only rounding.</param>
internal sealed record Start(double[] Inner, double[]? Exact = null, string? Complaint = null);
