using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>
/// A chart that places each coordinate by itself, at its floor plus so many units unless a bound is in the way.
/// Points that differ little in the polytope then differ little for the user.
/// </summary>
internal abstract class AxisChart : Chart
{
    /// <summary>Each of the user's numbers when its coordinate is 0.</summary>
    public abstract double[] Floors { get; }

    /// <summary>What each of the user's numbers gains when its coordinate gains 1.</summary>
    public abstract double[] Units { get; }

    /// <summary>The total and the limits that a placed point has still to meet, if there are any.</summary>
    public virtual Weights? Weights => null;

    public override double[] Extents => Vec.Of(Units.Length, i => Units[i] * (Polytope.Upper[i] - Polytope.Lower[i]));

    public override double[] PullBack(double[] inner, double[] gradient) =>
        Vec.Of(inner.Length, i => i < Units.Length ? Units[i] * gradient[i] : 0);

    /// <summary>One of the user's numbers, within its bounds and never -0.</summary>
    public abstract double Place(int index, double inner);

    /// <summary>The user's numbers, within their bounds but otherwise unchecked.</summary>
    public abstract void Place(ReadOnlySpan<double> inner, Span<double> outer);
}
