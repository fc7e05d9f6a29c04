using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// From an output's values to those that a process models, w = warp(scaled − floor) / s for a group of scale s, and the
/// variance of each site about the process. The logarithm of the noise's variance is linear in the site's covariates.
/// </summary>
internal sealed class ValueMap
{
    /// <summary>A value within this many deviations of the noise from the best may be as good, so it is not far.</summary>
    private const double NoiseBand = 2;

    /// <summary>Keeps the noise above zero when repeats agree exactly, as a share of the warp's width squared.</summary>
    private const double LeastScatter = 1e-12;

    /// <summary>Bounds on a stated deviation, in widths of the warp, within which its square is a usable number.</summary>
    private const double LeastDeviation = 1e-30,
        MostDeviation = 1e30;

    private readonly TrainingSet sample;
    private readonly double[] theta;
    private readonly Warp warp;
    private readonly double zero;

    public ValueMap(TrainingSet sample, double[] theta, Warp warp)
    {
        this.sample = sample;
        this.theta = theta;
        this.warp = warp;
        zero = warp.Apply(0);
        var usual =
            sample.Form.Noise is not { } noise ? 0
            : noise.Deviation is { } told ? VarianceOf(told)
            : Variance(Hyperparameter.Noise);
        var far = sample.HasFlatFloor ? 0 : Variance(Hyperparameter.FarNugget);
        Nugget = new(Variance(Hyperparameter.Nugget), far, NoiseBand * Math.Sqrt(usual));

        double Variance(Hyperparameter which) => Math.Exp(theta[(int)which]);
    }

    public Nugget Nugget { get; }

    /// <inheritdoc cref="Prior.NoiseSlopes"/>
    public double[] NoiseSlopes => field ??= theta[sample.Prior.NoiseSlopes];

    /// <summary>The warped value of one on the output's scale.</summary>
    public double Apply(double scaled, int[] labels) =>
        (warp.Apply(scaled - sample.FloorOf(labels)) - zero) / ScaleOf(labels);

    public double Invert(double warped, int[] labels) =>
        Math.Clamp(
            warp.Invert(warped * ScaleOf(labels) + zero) + sample.FloorOf(labels),
            double.MinValue,
            double.MaxValue
        );

    /// <summary>The derivative of a value on the output's scale by the warped one.</summary>
    public double StretchAt(double scaled, int[] labels) =>
        ScaleOf(labels) * warp.Width / warp.SlopeAt(scaled - sample.FloorOf(labels));

    /// <summary>The warped variance of one measurement that has no error of its own, below the knee.</summary>
    public double NoiseAt(double[] covariates, int[] labels)
    {
        if (sample.Form.Noise is not { Deviation: null })
        {
            return VarianceOf((sample.Form.Noise?.Deviation ?? 0) / ScaleOf(labels));
        }

        var level = theta[(int)Hyperparameter.Noise] + Vec.Dot(NoiseSlopes, covariates);
        for (var c = 0; c < labels.Length; c++)
        {
            level += labels[c] != 0 && sample.Prior.Factors[c].Noise is { } k ? theta[k] : 0;
        }

        return Math.Exp(level);
    }

    /// <summary>A site as the process sees it.</summary>
    public WarpedSite Of(TrainingSite site, double[] covariates)
    {
        var labels = site.Site.Labels;
        var moments = site.Moments;
        var value = Apply(site.Mean, labels);
        var scale = ScaleOf(labels);
        var slope = warp.SlopeAt(site.Mean - sample.FloorOf(labels));
        var isLearned = sample.Form.Noise is not null && double.IsNaN(site.Deviation);
        var single = double.IsNaN(site.Deviation) ? NoiseAt(covariates, labels) : VarianceOf(site.Deviation / scale);
        var noise = single * Math.Pow(slope * warp.Unit, 2) / moments.Weight;
        var slack = VarianceOf(site.Slack * slope * warp.Unit / scale);

        // The Jacobian, so that costs are those of the values as they were given, whatever their scale.
        var logStretch = Math.Log(scale) + Math.Log(warp.Width) + Math.Log(sample.Scale.StretchAt(site.Mean));
        var cost = logStretch - Math.Log(slope);
        var byLogNoise = 0.0;
        if (isLearned && site.Rows > 1 && site.Site.Censoring == 0)
        {
            // Repeats tell of the noise by their scatter, which their mean has lost.
            var variance = single * warp.Unit * warp.Unit;
            var misfit = (Math.Pow(moments.Scatter / scale / warp.Width, 2) + LeastScatter) / variance;
            cost += (site.Rows - 1) * (logStretch + Math.Log(variance) / 2) + misfit / 2;
            byLogNoise = (site.Rows - 1 - misfit) / 2;
        }

        return new(value, noise, Nugget.At(value) + slack, cost, isLearned ? noise : 0, byLogNoise);
    }

    /// <summary>Those of a sample in these units.</summary>
    public WarpedSite[] Of(TrainingSet sites) => [.. sites.Sites.Select((site, i) => Of(site, sites.Covariates[i]))];

    private double VarianceOf(double deviation) =>
        deviation == 0 ? 0 : Math.Pow(Math.Clamp(deviation / warp.Width, LeastDeviation, MostDeviation) / warp.Unit, 2);

    private double ScaleOf(int[] labels)
    {
        var sum = 0.0;
        for (var c = 0; c < labels.Length; c++)
        {
            var scales = theta.AsSpan(sample.Prior.Factors[c].Scales);
            sum += labels[c] > 0 && labels[c] <= scales.Length ? scales[labels[c] - 1] : 0;
        }

        return sum == 0 ? 1 : Math.Exp(sum);
    }
}

/// <summary>A site's mean as a process models it.</summary>
/// <param name="Value">The warped value.</param>
/// <param name="Noise">Its variance about the true value.</param>
/// <param name="Misfit">The variance of that about the process.</param>
/// <param name="Cost">What the warp and the repeats add to the negative log likelihood.</param>
/// <param name="NoiseByLog">The derivative of the noise by the logarithm of the learned noise's variance.</param>
/// <param name="CostByLog">That of the cost.</param>
internal readonly record struct WarpedSite(
    double Value,
    double Noise,
    double Misfit,
    double Cost,
    double NoiseByLog,
    double CostByLog
)
{
    public double Variance => Noise + Misfit;
}

/// <summary>The variance of true values about a process, at a warped value w: Near + Far · max(0, w - Band)².</summary>
internal readonly record struct Nugget(double Near, double Far, double Band)
{
    public double At(double warped) => Near + Far * Math.Pow(Math.Max(0, warped - Band), 2);

    public double SlopeAt(double warped) => 2 * Far * Math.Max(0, warped - Band);
}
