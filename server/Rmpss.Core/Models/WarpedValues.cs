namespace Rmpss.Models;

/// <summary>A sample's values as a process models them.</summary>
/// <param name="Values">Less the lowest.</param>
/// <param name="Errors">The variance of each about the process.</param>
/// <param name="Cost">What the warp and the repeats add to the negative log likelihood.</param>
/// <param name="Warp">The map from objectives.</param>
/// <param name="Floor">The lowest, before it was taken off.</param>
/// <param name="Nugget">How far true values lie from the process.</param>
/// <param name="Noise">The variance of one measurement about the true value, near the best.</param>
internal sealed record WarpedValues(
    double[] Values,
    double[] Errors,
    double Cost,
    Warp Warp,
    double Floor,
    Nugget Nugget,
    double Noise
);

/// <summary>The variance of true values about a process, at a warped value w: Near + Far · max(0, w - Band)².</summary>
internal readonly record struct Nugget(double Near, double Far, double Band)
{
    public double At(double warped) => Near + Far * Math.Pow(Math.Max(0, warped - Band), 2);

    public double SlopeAt(double warped) => 2 * Far * Math.Max(0, warped - Band);
}
