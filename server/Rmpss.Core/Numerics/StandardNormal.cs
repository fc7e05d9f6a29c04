namespace Rmpss.Numerics;

/// <summary>The standard normal distribution.</summary>
internal static class StandardNormal
{
    /// <summary>Below this the series loses digits, and the continued fraction has converged.</summary>
    private const double Tail = -3;

    /// <summary>
    /// log h(z) and its derivative Φ(z) / h(z), for h(z) = E max(0, Z + z) = φ(z) + z Φ(z). h itself underflows far
    /// below zero, where an optimiser would see no slope (Ament and others, 2023).
    /// </summary>
    public static (double Value, double Slope) LogExcess(double z)
    {
        var logDensity = -z * z / 2 - Math.Log(2 * Math.PI) / 2;
        if (z < Tail)
        {
            // Laplace's continued fraction: Φ(z) = φ(z) / (−z + rest), with rest = 1 / (−z + 2 / (−z + ...)).
            var rest = 0.0;
            for (var k = 30; k >= 1; k--)
            {
                rest = k / (rest - z);
            }

            return (logDensity + Math.Log(rest / (rest - z)), 1 / rest);
        }

        if (z > 8)
        {
            return (Math.Log(z), 1 / z);
        }

        // Φ(z) = ½ + φ(z) (z + z³/3 + z⁵/(3·5) + ...).
        var (term, sum) = (z, z);
        for (var k = 3; Math.Abs(term) > 1e-16 * Math.Abs(sum); k += 2)
        {
            term *= z * z / k;
            sum += term;
        }

        var density = Math.Exp(logDensity);
        var below = 0.5 + density * sum;
        return (Math.Log(density + z * below), below / (density + z * below));
    }
}
