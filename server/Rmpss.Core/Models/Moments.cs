namespace Rmpss.Models;

/// <summary>The weighted mean of some values, and their scatter about it.</summary>
/// <param name="Weight">The sum of their weights.</param>
/// <param name="Mean">0 while there are none.</param>
/// <param name="Scatter">The root of the weighted sum of squares about the mean. The sum itself could overflow.</param>
internal readonly record struct Moments(double Weight, double Mean, double Scatter)
{
    /// <summary>Welford's update, by halves, since a whole difference could overflow.</summary>
    public Moments With(double value, double weight = 1)
    {
        var halfSurprise = value / 2 - Mean / 2;
        var share = weight / (Weight + weight);
        var scatter = double.Hypot(Scatter, halfSurprise * Math.Sqrt(Weight * share) * 2);
        return new(Weight + weight, Weight == 0 ? value : Mean + halfSurprise * share * 2, scatter);
    }
}
