namespace Rmpss.Models;

/// <summary>A sample's values as a process models them.</summary>
/// <param name="Values">Heights above the lowest.</param>
/// <param name="Errors">The variance of each about the process.</param>
/// <param name="Cost">What the warp and the repeats add to the negative log likelihood.</param>
/// <param name="Warp">The map from ranks.</param>
/// <param name="Floor">The warp's height of the lowest.</param>
/// <param name="Grain">The variance of a true value about the process, near the best.</param>
/// <param name="Noise">The variance of one measurement about the true value, near the best.</param>
internal sealed record Heights(
    double[] Values,
    double[] Errors,
    double Cost,
    Warp Warp,
    double Floor,
    double Grain,
    double Noise
);
