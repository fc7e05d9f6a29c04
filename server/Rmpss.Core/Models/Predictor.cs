using Rmpss.Trials;

namespace Rmpss.Models;

/// <summary>A process's predictions in the function's own units. Without a process, they are NaN.</summary>
internal sealed class Predictor(GaussianProcess? process, Sense sense)
{
    private readonly Lazy<Dictionary<DesignSite, double>> heldOut = new(() =>
        process?.Sites.Zip(process.HeldOut()).ToDictionary() ?? []
    );

    public Prediction At(double[] x) =>
        process?.EstimateAt(x) is { } estimate
            ? new(sense.Unsigned(estimate.Objective), estimate.Error)
            : new(double.NaN, double.NaN);

    /// <summary>The value at a site, by the other sites alone.</summary>
    public double Without(DesignSite site) =>
        process is null
            ? double.NaN
            : sense.Unsigned(
                process.Unwarp(heldOut.Value.TryGetValue(site, out var warped) ? warped : process.At(site.X).Mean)
            );
}
