namespace Rmpss.Models;

/// <summary>
/// Effects of groups (the intrinsic coregionalisation model; Álvarez and others, 2012). Between rows with labels a and b,
/// a covariance k becomes k · Π_c (ρ_c + (1 − ρ_c) δ_c) + Σ_c τ_c² δ_c, where δ_c is 1 if they agree in factor c. So ρ is
/// how alike the groups are in shape, and τ how much they differ in level.
/// </summary>
internal sealed class Coregionalisation(Prior prior, double[] theta)
{
    private readonly double[] levels = [.. prior.Factors.Select(own => Math.Exp(theta[own.Level]))],
        likeness = [.. prior.Factors.Select(own => own.Shape is { } k ? 1 / (1 + Math.Exp(-theta[k])) : 1)];

    public bool IsEmpty => levels.Length == 0;

    /// <summary>Each factor's τ.</summary>
    public double[] LevelDeviations => Array.ConvertAll(levels, Math.Sqrt);

    public (double Times, double Plus) Between(int[] a, int[] b)
    {
        var (times, plus) = (1.0, 0.0);
        for (var c = 0; c < levels.Length; c++)
        {
            times *= Agree(a, b, c) ? 1 : likeness[c];
            plus += Agree(a, b, c) ? levels[c] : 0;
        }

        return (times, plus);
    }

    /// <summary>The covariances of one row with several, from those without groups.</summary>
    public double[] Apply(double[] plain, int[] own, int[][] others)
    {
        var grouped = IsEmpty ? plain : new double[plain.Length];
        for (var j = 0; j < plain.Length && !IsEmpty; j++)
        {
            var (times, plus) = Between(own, others[j]);
            grouped[j] = times * plain[j] + plus;
        }

        return grouped;
    }

    /// <summary>
    /// The chain rule for a weighted sum of the results of <see cref="Apply"/>: adds its derivatives by ρ and τ, and turns
    /// the weights into those of the plain covariances.
    /// </summary>
    public void PullBack(Span<double> weights, double[] plain, int[] own, int[][] others, double[] gradient)
    {
        for (var j = 0; j < weights.Length && !IsEmpty; j++)
        {
            var times = Between(own, others[j]).Times;
            for (var c = 0; c < levels.Length; c++)
            {
                if (Agree(own, others[j], c))
                {
                    gradient[prior.Factors[c].Level] += weights[j] * levels[c];
                }
                else if (prior.Factors[c].Shape is { } shape)
                {
                    gradient[shape] += weights[j] * plain[j] * times * (1 - likeness[c]);
                }
            }

            weights[j] *= times;
        }
    }

    private static bool Agree(int[] a, int[] b, int factor) => a[factor] == b[factor] && a[factor] != Factor.NoLabel;
}
