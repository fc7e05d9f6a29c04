using Rmpss.Geometry;

namespace Rmpss.Published;

/// <summary>Step 6: zeroes the insignificant weights and shares out their mass.</summary>
internal static class Sparsity
{
    public static void Apply(Polytope polytope, Span<double> point, double threshold)
    {
        var (kept, garbage, pinned) = (0, 0.0, 0.0);
        for (var i = 0; i < point.Length; i++)
        {
            pinned += polytope.IsFree(i) ? 0 : point[i];
            garbage += polytope.IsFree(i) && point[i] <= threshold ? point[i] : 0;
            kept += polytope.IsFree(i) && point[i] > threshold ? 1 : 0;
        }

        // Departure: with no significant weight, the text divides by zero.
        if (kept == 0 || !polytope.HasTotal)
        {
            return;
        }

        var sparse = point.ToArray();
        for (var i = 0; i < point.Length; i++)
        {
            // Departure: a lone weight is made exact. From 0.9999999999999999 a step of 1 leaves the
            // simplex, which would hide every other vertex from the next pass.
            sparse[i] =
                !polytope.IsFree(i) ? point[i]
                : point[i] <= threshold ? 0
                : kept == 1 ? 1 - pinned
                : point[i] + garbage / kept;
        }

        // Caps and limits outrank sparsity.
        if (polytope.MeetsSides(sparse))
        {
            sparse.CopyTo(point);
        }
    }
}
