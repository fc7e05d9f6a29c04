namespace Rmpss.Models;

/// <summary>What a Gaussian process learns about a function. All but <see cref="Power"/> are logarithms.</summary>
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

    /// <summary>The first of the coordinates' own scales.</summary>
    Scales,
}
