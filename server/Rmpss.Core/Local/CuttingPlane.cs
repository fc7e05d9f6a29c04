using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>A tangent plane, and the spacing of the differences that it comes from.</summary>
internal sealed record CuttingPlane(Trial At, double[] Gradient, double Spacing)
{
    /// <summary>Whether another probe has borne it out.</summary>
    public bool IsChecked { get; set; }

    /// <summary>Null if the slopes say nothing.</summary>
    public static CuttingPlane? Of(Slopes slopes) =>
        slopes.Measured.Count > 0 && Vec.Norm(slopes.Gradient) is > 0 and < double.PositiveInfinity
            ? new(slopes.At, slopes.Gradient, Math.Abs(slopes.Measured[0].Length))
            : null;
}
