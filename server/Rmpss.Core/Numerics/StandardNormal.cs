namespace Rmpss.Numerics;

/// <summary>The standard normal distribution.</summary>
internal static class StandardNormal
{
    /// <summary>Below this the series loses digits, and the continued fraction has converged.</summary>
    private const double Tail = -3;

    /// <summary>Beyond this, Φ is 0 or 1 to the last digit of a double.</summary>
    private const double Certain = 40;

    /// <summary>Φ(z).</summary>
    public static double Below(double z) => Math.Min(1, Math.Exp(LogBelow(Math.Clamp(z, -Certain, Certain))));

    /// <summary>log Φ(z).</summary>
    public static double LogBelow(double z)
    {
        var (value, slope) = LogExcess(z);
        return value + Math.Log(slope);
    }

    /// <summary>φ(z) / Φ(z), the derivative of log Φ(z).</summary>
    public static double Hazard(double z) =>
        z < Tail ? 1 / LogExcess(z).Slope - z : Math.Exp(-z * z / 2 - LogBelow(z)) / Math.Sqrt(2 * Math.PI);

    /// <summary>The z for which Φ(z) is a probability, by bisection.</summary>
    public static double Quantile(double probability)
    {
        var z = 0.0;
        for (var step = Certain / 2; step > 1e-12; step /= 2)
        {
            z += Below(z) < probability ? step : -step;
        }

        return z;
    }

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
