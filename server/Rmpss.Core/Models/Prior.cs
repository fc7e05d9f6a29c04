using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// The hyperparameters that a model has, and what is expected of them for values and distances that are about 1. Distances
/// are in units of the sites' spread, so lengths grow with the dimension, as Hvarfner and others (2024) advise.
/// </summary>
internal sealed class Prior
{
    /// <summary>Each is a Student's t with these degrees of freedom, so that clear data can carry it far.</summary>
    private static double Freedom => Tune.Of("nu", 2.5);

    /// <summary>The noise of more features than this is taken to be the same everywhere.</summary>
    private const int MostNoiseSlopes = 50;

    private readonly List<(double Mean, double Deviation)> table;

    private readonly bool isNoisy;

    public Prior(int width, Noise? noise, IReadOnlyList<Factor> factors)
    {
        isNoisy = noise is not null;
        table = [.. Enum.GetValues<Hyperparameter>().Select(which => Of(which, isNoisy))];
        Scales = Add(width, 0, isNoisy ? Tune.Of("scale", 0.4) : 0.4);
        NoiseSlopes = Add(noise is { Deviation: null } && width <= MostNoiseSlopes ? width : 0, 0, Tune.Of("het", 0.3));
        Factors = [.. factors.Select(Add)];
    }

    public int Count => table.Count;

    /// <summary>The logarithm of each feature's scale.</summary>
    public Range Scales { get; }

    /// <summary>The slope of the logarithm of the noise's variance in each feature, if that is learned.</summary>
    public Range NoiseSlopes { get; }

    public FactorPlaces[] Factors { get; }

    /// <summary>The negative log density, up to a constant, of a hyperparameter so many deviations from its mean.</summary>
    public static double Cost(double score, double width) => (Freedom + 1) / 2 * Math.Log(1 + score * score / (Freedom * width * width));

    public static double CostSlope(double score, double width) => (Freedom + 1) * score / (Freedom * width * width + score * score);

    /// <summary>
    /// The width of each score's prior in a fit to so many sites. The most probable value of a hyperparameter that each
    /// feature has is mostly chance while there are few sites for each, so under noise those are held until there are more.
    /// </summary>
    public double[] WidthsFor(int sites)
    {
        var widths = Vec.Filled(Count, 1);
        var share = isNoisy ? Math.Min(Tune.Of("wmax", 2), Math.Pow(sites / (Tune.Of("per", 6) * widths[Scales].Length), Tune.Of("wpow", 0.7))) : 1;
        widths.AsSpan(Scales).Fill(share);
        widths.AsSpan(NoiseSlopes).Fill(share);
        return widths;
    }

    public double Deviation(int index) => table[index].Deviation;

    /// <summary>The hyperparameters that lie so many deviations from their means.</summary>
    public double[] ThetaOf(double[] scores) => Vec.Of(Count, k => table[k].Mean + table[k].Deviation * scores[k]);

    /// <summary>The scores of the prior's centre, but for the value of one hyperparameter.</summary>
    public double[] ScoresWith(Hyperparameter which, double value) =>
        Vec.Times((value - table[(int)which].Mean) / table[(int)which].Deviation, Vec.Unit(Count, (int)which));

    /// <summary>All are tuned, though no score moved by more than two points when one was changed by a deviation.</summary>
    private static (double Mean, double Deviation) Of(Hyperparameter which, bool isNoisy) =>
        which switch
        {
            Hyperparameter.Blending => (isNoisy ? Tune.Of("blend", -3.4) : -3, 1.5),
            Hyperparameter.Bowl => (isNoisy ? Tune.Of("bowl", -1.1) : -0.5, isNoisy ? Tune.Of("bowlsd", 1) : 1),
            Hyperparameter.Matern52 => (isNoisy ? Tune.Of("m52", -0.1) : -0.5, 1),
            Hyperparameter.Matern32 => (isNoisy ? Tune.Of("m32", -2) : -2, 1),
            Hyperparameter.Amplitude => isNoisy ? (Tune.Of("amp", 0.2), Tune.Of("ampsd", 0.7)) : (0, 0),
            Hyperparameter.Length => (isNoisy ? Tune.Of("len", 0) : 0, isNoisy ? Tune.Of("lensd", 0.55) : 0.8),
            Hyperparameter.Nugget => (-9, 2),
            Hyperparameter.FarNugget => (isNoisy ? Tune.Of("far", -9) : -8, isNoisy ? Tune.Of("farsd", 4) : 4),
            Hyperparameter.Noise => (Tune.Of("noise", -4.5), Tune.Of("noisesd", 1.5)),

            // A free power would fit the shape of the noise, and not that of the function.
            Hyperparameter.Power => isNoisy ? (Tune.Of("pow", 1), Tune.Of("powsd", 0.05)) : (1.1, 0.4),
            _ => isNoisy ? (Tune.Of("warp", 1.3), Tune.Of("warpsd", 2)) : (0, Tune.Of("xwarpsd", 0.3)),
        };

    private FactorPlaces Add(Factor factor) =>
        factor.Kind switch
        {
            FactorKind.Fixed => new(One(-1, 2), One(Tune.Of("rho", 1.5), Tune.Of("rhosd", 2)), Add(factor.Scales, 0, Tune.Of("gscale", 0.4)), One(0, 1)),
            FactorKind.Random => new(One(Tune.Of("day", -3), 2), One(Tune.Of("rhor", 5), 1.5), Add(factor.Scales, 0, 0.05), null),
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
