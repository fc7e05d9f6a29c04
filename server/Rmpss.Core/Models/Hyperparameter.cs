namespace Rmpss.Models;

/// <summary>What a Gaussian process learns about a function. All but <see cref="Power"/> are logarithms.</summary>
internal enum Hyperparameter
{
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
