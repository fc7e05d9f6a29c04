using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>What a Gaussian process learns about a function. All but <see cref="Power"/> are logarithms.</summary>
internal enum Hyperparameter
{
    /// <summary>The variance of the trend's slopes.</summary>
    Slope,

    /// <summary>The variance of the trend's second-order terms, each on its own.</summary>
    Blending,

    /// <summary>The variance of the curvature that all directions share.</summary>
    Bowl,

    /// <summary>The variance of smooth hills on the trend.</summary>
    Hills,

    /// <summary>The variance of sharper features, such as kinks.</summary>
    Crags,

    /// <summary>The length of hills and crags.</summary>
    Length,

    /// <summary>The variance of detail too fine to model, which repeats do not average out.</summary>
    Grain,

    /// <summary>The same, in proportion to the square of a value's height above the best.</summary>
    FarGrain,

    /// <summary>The variance of noise.</summary>
    Noise,

    /// <summary>The power of the <see cref="Warp"/>.</summary>
    Power,

    /// <summary>The first of the coordinates' own scales.</summary>
    Scales,
}

/// <summary>Independent normal priors on the hyperparameters, for values and distances that are about 1.</summary>
internal sealed class Prior
{
    private static readonly (double Mean, double Deviation)[] Table =
    [
        (Knob.Of("a1", -1.5), Knob.Of("pv", 3)),
        (Knob.Of("a2", -2), Knob.Of("pv", 3)),
        (Knob.Of("a3", -1.5), Knob.Of("pv", 3)),
        (Knob.Of("s1", -0.5), Knob.Of("ps", 3)),
        (Knob.Of("s2", -2), Knob.Of("ps2", 3)),
        (Knob.Of("len", 0), Knob.Of("plen", 0.8)),
        (Knob.Of("g", -9), Knob.Of("pg", 5)),
        (Knob.Of("fg", -8), Knob.Of("pfg", 4)),
        (Knob.Of("nz", -4), 3),
        (Knob.Of("pw", 1), Knob.Of("ppw", 0.4)),
    ];
    private static readonly double Ard = Knob.Of("ard", 0.4);

    public Prior(int width)
    {
        (double Mean, double Deviation)[] all = [.. Table, .. Enumerable.Repeat((0.0, Ard), width)];
        (Means, Deviations) = ([.. all.Select(entry => entry.Mean)], [.. all.Select(entry => entry.Deviation)]);
    }

    public double[] Means { get; }

    public double[] Deviations { get; }
}
