using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// What is expected of the hyperparameters, for values and distances that are about 1. Distances are in units of the
/// sites' spread, so lengths grow with the dimension, as Hvarfner and others (2024) advise.
/// </summary>
internal sealed class Prior(int width, bool isNoisy)
{
    /// <summary>Each is a Student's t with these degrees of freedom, so that clear data can carry it far.</summary>
    private const double Freedom = 3;

    private readonly (double Mean, double Deviation)[] table =
    [
        .. Enumerable.Range(0, (int)Hyperparameter.Scales + width).Select(k => Of((Hyperparameter)k, isNoisy)),
    ];

    public int Count => table.Length;

    /// <summary>The negative log density, up to a constant, of a hyperparameter so many deviations from its mean.</summary>
    public static double Cost(double score) => (Freedom + 1) / 2 * Math.Log(1 + score * score / Freedom);

    public static double CostSlope(double score) => (Freedom + 1) * score / (Freedom + score * score);

    public double Deviation(int index) => table[index].Deviation;

    /// <summary>The hyperparameters that lie so many deviations from their means.</summary>
    public double[] ThetaOf(double[] scores) => Vec.Of(Count, k => table[k].Mean + table[k].Deviation * scores[k]);

    /// <summary>All are tuned, though no score moved by more than two points when one was changed by a deviation.</summary>
    private static (double Mean, double Deviation) Of(Hyperparameter which, bool isNoisy) =>
        which switch
        {
            Hyperparameter.Blending => (-3, 1.5),
            Hyperparameter.Bowl or Hyperparameter.Matern52 => (-0.5, 1),
            Hyperparameter.Matern32 => (-2, 1),
            Hyperparameter.Length => (0, 0.8),
            Hyperparameter.Nugget => (-9, 2),
            Hyperparameter.FarNugget => (-8, 4),
            Hyperparameter.Noise => (-4, 1.5),

            // A free power would fit the shape of the noise, and not that of the function.
            Hyperparameter.Power => isNoisy ? (1, 0.05) : (1.1, 0.4),
            _ => (0, isNoisy ? 0.6 : 0.4),
        };
}
