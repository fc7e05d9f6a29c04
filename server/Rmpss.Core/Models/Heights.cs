namespace Rmpss.Models;

/// <summary>A sample's values as a process models them.</summary>
/// <param name="Values">Heights above the lowest.</param>
/// <param name="Errors">The variance of each about the process.</param>
/// <param name="Cost">What the warp and the repeats add to the negative log likelihood.</param>
/// <param name="Warp">The map from ranks.</param>
/// <param name="Floor">The warp's height of the lowest.</param>
/// <param name="Grain">How far true values lie from the process.</param>
/// <param name="Noise">The variance of one measurement about the true value, near the best.</param>
internal sealed record Heights(
    double[] Values,
    double[] Errors,
    double Cost,
    Warp Warp,
    double Floor,
    Grain Grain,
    double Noise
);

/// <summary>The variance of true values about a process, which grows with their height above a band around the best.</summary>
internal readonly record struct Grain(double Near, double Far, double Band)
{
    public double At(double height) => Near + Far * Math.Pow(Math.Max(0, height - Band), 2);

    public double SlopeAt(double height) => 2 * Far * Math.Max(0, height - Band);
}
