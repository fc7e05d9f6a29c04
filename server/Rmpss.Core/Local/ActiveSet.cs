using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;

namespace Rmpss.Local;

/// <summary>
/// An active set: the coordinates that are pressed so firmly against a bound that probing them again would be a waste.
/// Most weights of a large portfolio are. As in Bertsekas (1982), they stay out of the Newton step.
/// </summary>
/// <remarks>
/// Departs in that their multipliers, the pressures λ, are not measured at each step. A measurement sets λ_i = (the slope
/// off the bound) - max |slope| of the two-way edges. Each step takes off rms(Δg), for the expected change Δg of the other
/// slopes. Coordinate i rests while λ_i > 0.
/// </remarks>
internal sealed class ActiveSet(Region region)
{
    private readonly double[] pressure = new double[region.Size];

    public bool Any => Array.Exists(pressure, force => force > 0);

    public int[] Others => Array.FindAll(region.Free, i => pressure[i] <= 0);

    public bool Contains(Edge edge) => edge.Coordinate >= 0 && pressure[edge.Coordinate] > 0;

    public void Clear() => Array.Clear(pressure);

    /// <summary>Before a measurement: wakes those that a move has lifted, or whose slopes may have turned.</summary>
    public void Move(double[] point, double[] expectedChange)
    {
        var others = Others;
        var drift = Vec.Norm(Vec.Pick(expectedChange, others)) / Math.Sqrt(Math.Max(1, others.Length));
        for (var i = 0; i < point.Length; i++)
        {
            pressure[i] = point[i] == region.Lower[i] || point[i] == region.Upper[i] ? pressure[i] - drift : 0;
        }
    }

    /// <summary>After a measurement.</summary>
    public void Note(Slopes slopes)
    {
        // Against the slope of the one coordinate that makes up for the rest, a pressure would be arbitrary.
        var point = slopes.At.Point;
        var spread = 0.0;
        foreach (var (edge, _, rate, _) in slopes.Measured)
        {
            spread = edge.Ahead > 0 && edge.Behind > 0 ? double.MaxNumber(spread, Math.Abs(rate)) : spread;
        }

        foreach (var (edge, _, rate, _) in slopes.Measured)
        {
            if (edge.Coordinate is >= 0 and var i)
            {
                var outwards = point[i] == region.Lower[i] ? rate : -rate;
                pressure[i] = point[i] == region.Lower[i] || point[i] == region.Upper[i] ? outwards - spread : 0;
            }
        }
    }
}
