namespace Rmpss.Models;

/// <summary>Some rows of a site as one observation, on an output's scale.</summary>
/// <param name="Site">Where they are.</param>
/// <param name="Features">Those of its point.</param>
/// <param name="Rows">How many they are.</param>
/// <param name="Moments">Weighted by their counts and, if errors are stated, by (Deviation / error)².</param>
/// <param name="Deviation">The stated standard deviation of a value of weight 1; NaN if it is to be learned.</param>
internal sealed record TrainingSite(DesignSite Site, double[] Features, int Rows, Moments Moments, double Deviation)
{
    public double Mean => Moments.Mean;

    /// <summary>A further standard deviation of the mean, which a result beyond a limit has.</summary>
    public double Slack { get; init; }

    /// <summary>Null if no row has a value on that scale.</summary>
    public static TrainingSite? Of(
        DesignSite site,
        double[] features,
        IEnumerable<Observation> rows,
        OutputScale scale,
        Noise? noise
    )
    {
        var scaled = (
            from row in rows
            let value = scale.Apply(row.Value)
            where double.IsFinite(value)
            let error = double.IsNaN(row.Error) ? noise?.Deviation ?? double.NaN : row.Error
            select (Value: value, row.Count, Error: Math.Max(error / scale.StretchAt(value), double.Epsilon))
        ).ToList();
        var deviation = scaled.Select(row => row.Error).DefaultIfEmpty().Min();
        var moments = scaled.Aggregate(
            default(Moments),
            (sum, row) =>
                sum.With(
                    row.Value,
                    row.Count * (row.Error > deviation ? Math.Max(1e-300, Math.Pow(deviation / row.Error, 2)) : 1)
                )
        );
        return scaled is [] ? null : new(site, features, scaled.Count, moments, deviation);
    }
}
