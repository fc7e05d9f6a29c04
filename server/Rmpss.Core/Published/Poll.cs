using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Published;

/// <summary>
/// Steps 3 and 4: the moves out of a point of one block. The paper's own move one weight and spread the
/// difference over the significant ones. They can all be blocked at a corner that is no optimum, so where
/// a cap or a limit is in the way, and where there is no total, the polytope's edges are tried too.
/// </summary>
internal sealed class Poll
{
    private readonly Polytope polytope;
    private readonly double[] point;
    private readonly int offset;
    private readonly CompactBuilder builder;

    /// <param name="part">The block that moves.</param>
    /// <param name="whole">The point, of all blocks.</param>
    /// <param name="steps">The step, and what it shrinks to while that is above the threshold.</param>
    /// <param name="sparsityThreshold">Weights above this are significant.</param>
    /// <param name="ties">Varies the edges in a corner.</param>
    public Poll(
        (Polytope Polytope, Range Range) part,
        double[] whole,
        ReadOnlySpan<double> steps,
        double sparsityThreshold,
        Rng ties
    )
    {
        (polytope, point, offset) = (part.Polytope, whole[part.Range], part.Range.Start.Value);
        builder = new(1 + 2 * point.Length, 2 * point.Length);

        // The current point goes first, so that it wins ties. It costs nothing unless step 6 has just made it.
        builder.EndPoint();
        var spreads = polytope.HasTotal ? new Spreads(polytope, point, sparsityThreshold) : null;
        if (!steps.IsEmpty && (spreads is null || AddSpreads(spreads, steps)))
        {
            AddSlides(steps[0], ties);
        }

        var direction = spreads is null ? null : new double[whole.Length];
        spreads?.Payers.CopyTo(direction.AsSpan(part.Range));
        Points = Points.Of(builder.Around(whole, direction));
    }

    /// <summary>The point itself, and then each move.</summary>
    public Points Points { get; }

    /// <summary>Whether more sides meet here than the edges can follow, so that they may miss a way out.</summary>
    public bool IsCornered { get; private set; }

    /// <summary>The index of the first of some falling steps whose shares are within the payers' means.</summary>
    private static int FirstWithin(ReadOnlySpan<double> steps, int payers, double means)
    {
        var (low, high) = (0, steps[0] / payers > means ? steps.Length : 0);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = steps[middle] / payers > means ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    /// <summary>Returns whether a cap or a limit cut one of them short.</summary>
    private bool AddSpreads(Spreads spreads, ReadOnlySpan<double> steps)
    {
        var obstructed = false;

        // Minus moves come first, because step 5 gives them the ties.
        foreach (var sign in (ReadOnlySpan<int>)[-1, 1])
        {
            for (var i = 0; i < point.Length; i++)
            {
                var others = spreads.PayersFor(i);
                if (others == 0 || !polytope.IsFree(i))
                {
                    continue;
                }

                var rung =
                    sign < 0 ? FirstWithin(steps, 1, point[i]) : FirstWithin(steps, others, spreads.PoorestPayerFor(i));
                if (
                    rung < steps.Length
                    && spreads.HasSides
                    && spreads.Reach(i, sign) is var reach
                    && steps[rung] > reach
                )
                {
                    (obstructed, rung) = (true, FirstWithin(steps, 1, reach));
                }

                if (rung < steps.Length)
                {
                    builder.Change(offset + i, point[i] + sign * steps[rung]);
                    builder.EndPoint(-sign * steps[rung] / others);
                }
            }
        }

        return obstructed || spreads.HasSides && builder.ChangeCount == 0;
    }

    /// <summary>An edge is followed right up to what stops it, so that optima on a side are met exactly.</summary>
    private void AddSlides(double step, Rng ties)
    {
        foreach (var edge in Tableau.Edges(polytope, point, step, ties))
        {
            IsCornered |= polytope.HasTotal && Math.Max(edge.Ahead, edge.Behind) < step;
            foreach (var length in (ReadOnlySpan<double>)[-Math.Min(step, edge.Behind), Math.Min(step, edge.Ahead)])
            {
                if (Math.Abs(length) > Polytope.Rounding)
                {
                    var (indices, rates) = edge.Changes;
                    for (var k = 0; k < indices.Length; k++)
                    {
                        builder.Change(
                            offset + indices[k],
                            polytope.Snap(indices[k], point[indices[k]] + length * rates[k])
                        );
                    }

                    builder.EndPoint();
                }
            }
        }
    }
}
