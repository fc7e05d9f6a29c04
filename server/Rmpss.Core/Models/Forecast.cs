using Rmpss.Goals;

namespace Rmpss.Models;

/// <summary>A process's predictions in the function's own units. Without a process, they are NaN.</summary>
internal sealed class Forecast(GaussianProcess? process, Ranking ranking)
{
    private readonly Lazy<Dictionary<Site, double>> heldOut = new(() =>
        process?.Sites.Zip(process.HeldOut()).ToDictionary() ?? []
    );

    public Prediction At(double[] x) =>
        process?.EstimateAt(x) is { } estimate
            ? new(ranking.ValueOf(estimate.Rank), estimate.Error)
            : new(double.NaN, double.NaN);

    /// <summary>The value at a site, by the other sites alone.</summary>
    public double Without(Site site) =>
        process is null
            ? double.NaN
            : ranking.ValueOf(
                process.RankOf(heldOut.Value.TryGetValue(site, out var height) ? height : process.At(site.X).Mean)
            );
}
