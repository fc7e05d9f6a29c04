using System.Numerics.Tensors;

namespace Rmpss.Numerics;

/// <summary>The constraint Lower &lt;= Normal . x &lt;= Upper.</summary>
internal sealed record Row(double[] Normal, double Lower, double Upper)
{
    public bool IsEquality => Lower == Upper;

    /// <summary>The same constraint with a normal of length 1, so that its slack is a distance.</summary>
    public Row Normalised() => Normalised([.. Normal], Lower, Upper);

    /// <summary>A normalised row, which takes over the array and scales it in place.</summary>
    public static Row Normalised(double[] normal, double lower, double upper)
    {
        // Dividing by the largest entry first keeps the squares from overflowing.
        var largest = Vec.MaxNorm(normal);
        if (largest == 0)
        {
            return new(normal, lower, upper);
        }

        TensorPrimitives.Divide(normal, largest, normal);
        var norm = Vec.Norm(normal);
        TensorPrimitives.Multiply(normal, 1 / norm, normal);
        return new(normal, lower / largest / norm, upper / largest / norm);
    }

    /// <summary>The constraint on a step from this point.</summary>
    public Row From(ReadOnlySpan<double> point)
    {
        var level = Vec.Dot(Normal, point);
        return IsEquality ? new(Normal, 0, 0) : new(Normal, Math.Min(0, Lower - level), Math.Max(0, Upper - level));
    }
}

/// <summary>A side of a row or of a coordinate's bounds. The sign is +1 for the lower and -1 for the upper.</summary>
internal readonly record struct Side(bool IsRow, int Index, int Sign);
