using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// The hyperparameters that a model has, and what is expected of them for values and distances that are about 1. Distances
/// are in units of the sites' spread, so lengths grow with the dimension, as Hvarfner and others (2024) advise.
/// </summary>
internal sealed class Prior
{
    /// <summary>Each is a Student's t with these degrees of freedom, so that clear data can carry it far.</summary>
    private const double Freedom = 2.5;

    /// <summary>Under noise, a feature's own priors are (sites / features / SitesPerFeature)^Widening as wide, up to Widest. Tuned.</summary>
    private const double SitesPerFeature = 9,
        Widening = 0.7,
        Widest = 2;

    /// <summary>The noise of more features than this is taken to be the same everywhere.</summary>
    private const int MostNoiseSlopes = 50;

    private readonly List<(double Mean, double Deviation)> table;
    private readonly bool isNoisy;

    public Prior(int width, Noise? noise, IReadOnlyList<Factor> factors)
    {
        isNoisy = noise is not null;
        table = [.. Enum.GetValues<Hyperparameter>().Select(which => Of(which, isNoisy))];
        Scales = Add(width, 0, 0.4);
        NoiseSlopes = Add(noise is { Deviation: null } && width <= MostNoiseSlopes ? width : 0, 0, 0.7);
        Factors = [.. factors.Select(Add)];
    }

    public int Count => table.Count;

    /// <summary>The logarithm of each feature's scale.</summary>
    public Range Scales { get; }

    /// <summary>The slope of the logarithm of the noise's variance in each feature, if that is learned.</summary>
    public Range NoiseSlopes { get; }

    public FactorPlaces[] Factors { get; }

    /// <summary>Those of a quadratic in the unwarped features, with next to nothing else.</summary>
    public double[] QuadraticScores =>
        ScoresWith(
            (Hyperparameter.ShareWarp, 0),
            (Hyperparameter.Blending, 0),
            (Hyperparameter.Matern52, -5),
            (Hyperparameter.Matern32, -7)
        );

    /// <summary>The negative log density, up to a constant, of a hyperparameter so many deviations from its mean.</summary>
    public static double Cost(double score, double width) =>
        (Freedom + 1) / 2 * Math.Log(1 + score * score / (Freedom * width * width));

    public static double CostSlope(double score, double width) =>
        (Freedom + 1) * score / (Freedom * width * width + score * score);

    /// <summary>
    /// The width of each score's prior in a fit to so many sites. The most probable value of a hyperparameter that each
    /// feature has is mostly chance while there are few sites for each, so under noise those are held until there are more.
    /// </summary>
    public double[] WidthsFor(int sites)
    {
        var widths = Vec.Filled(Count, 1);
        var share = isNoisy
            ? Math.Min(Widest, Math.Pow(sites / (SitesPerFeature * widths[Scales].Length), Widening))
            : 1;
        widths.AsSpan(Scales).Fill(share);
        widths.AsSpan(NoiseSlopes).Fill(share);
        return widths;
    }

    public double Deviation(int index) => table[index].Deviation;

    /// <summary>The hyperparameters that lie so many deviations from their means.</summary>
    public double[] ThetaOf(double[] scores) => Vec.Of(Count, k => table[k].Mean + table[k].Deviation * scores[k]);

    /// <summary>The scores of the prior's centre, but for the values of some hyperparameters.</summary>
    public double[] ScoresWith(params ReadOnlySpan<(Hyperparameter Which, double Value)> values)
    {
        var scores = new double[Count];
        foreach (var (which, value) in values)
        {
            scores[(int)which] = (value - table[(int)which].Mean) / table[(int)which].Deviation;
        }

        return scores;
    }

    /// <summary>All are tuned, and the scores are flat around them. Noise leaves less to learn from, so it has firmer ones.</summary>
    private static (double Mean, double Deviation) Of(Hyperparameter which, bool isNoisy) =>
        which switch
        {
            Hyperparameter.Blending => (-3, 1.5),
            Hyperparameter.Bowl => (isNoisy ? -1.4 : -0.5, 1),
            Hyperparameter.Matern52 => (isNoisy ? -0.1 : -0.5, 1),
            Hyperparameter.Matern32 => (-2, 1),
            Hyperparameter.Amplitude => isNoisy ? (0.2, 0.7) : (0, 0),
            Hyperparameter.Length => (0, isNoisy ? 0.5 : 0.8),
            Hyperparameter.Nugget => (-9, 2),
            Hyperparameter.FarNugget => (isNoisy ? -9 : -8, 4),
            Hyperparameter.Noise => (-4.6, 1.5),

            // A free power would fit the shape of the noise, and not that of the function.
            Hyperparameter.Power => isNoisy ? (1, 0.04) : (1.1, 0.4),
            _ => isNoisy ? (1.2, 2) : (0, 0.3),
        };

    private FactorPlaces Add(Factor factor) =>
        factor.Kind switch
        {
            FactorKind.Fixed => new(One(-1, 2), One(1.5, 2), Add(factor.Scales, 0, 0.4), One(0, 1)),
            FactorKind.Random => new(One(-3, 2), One(5, 1.5), Add(factor.Scales, 0, 0.05), null),
            _ => new(One(-8, 3), null, Add(0, 0, 0), null),
        };

    private int One(double mean, double deviation) => Add(1, mean, deviation).Start.Value;

    private Range Add(int count, double mean, double deviation)
    {
        table.AddRange(Enumerable.Repeat((mean, deviation), count));
        return (table.Count - count)..table.Count;
    }
}

/// <summary>Where a factor's hyperparameters lie.</summary>
/// <param name="Level">The logarithm of τ², as in <see cref="Coregionalisation"/>.</param>
/// <param name="Shape">The logit of ρ.</param>
/// <param name="Scales">The logarithm of the scale of each label from 1, to that of label 0.</param>
/// <param name="Noise">The logarithm of how much more noise the other labels have than 0, beyond their scale.</param>
internal sealed record FactorPlaces(int Level, int? Shape, Range Scales, int? Noise);
