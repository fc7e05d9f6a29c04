namespace Rmpss.Models;

/// <summary>What every Gaussian process learns; <see cref="Prior"/> has the rest. All but <see cref="Power"/> are logarithms.</summary>
internal enum Hyperparameter
{
    /// <summary>The variance of the trend's second-order terms, each on its own.</summary>
    Blending,

    /// <summary>The variance of the curvature that all directions share.</summary>
    Bowl,

    /// <summary>The variance of the Matérn 5/2 term, for smooth features.</summary>
    Matern52,

    /// <summary>The variance of the Matérn 3/2 term, for sharper ones such as kinks.</summary>
    Matern32,

    /// <summary>A factor on all of those, so that a function which is lost in noise needs only one unlikely value.</summary>
    Amplitude,

    /// <summary>The length scale of the Matérn terms.</summary>
    Length,

    /// <summary>The variance of detail too fine to model, which repeats do not average out.</summary>
    Nugget,

    /// <summary>The same, in proportion to the square of a value's warped value above the best.</summary>
    FarNugget,

    /// <summary>The variance of noise.</summary>
    Noise,

    /// <summary>The power of the <see cref="Warp"/>.</summary>
    Power,

    /// <summary>How many times steeper the <see cref="FeatureMap"/> is for the least share than for the greatest.</summary>
    ShareWarp,
}
