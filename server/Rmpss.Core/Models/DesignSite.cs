using Rmpss.Trials;

namespace Rmpss.Models;

/// <summary>A point in the user's units, and all the objectives that were measured there.</summary>
internal sealed class DesignSite(double[] x, double[]? feasible)
{
    public double[] X => x;

    /// <summary>The point of the space that it stands for, unless it lies outside.</summary>
    public double[]? Feasible => feasible;

    /// <summary>How many values did not fail.</summary>
    public int Count { get; private set; }

    public double Mean { get; private set; }

    /// <summary>The root of the sum of squares about the mean. The sum itself could overflow.</summary>
    public double Scatter { get; private set; }

    /// <summary>The true objective by this site's values alone.</summary>
    public Estimate Estimate(Noise? noise) =>
        new(feasible ?? x, Mean, (noise?.Deviation ?? Scatter / Math.Sqrt(Count - 1)) / Math.Sqrt(Count));

    /// <summary>Welford's update.</summary>
    public void Add(double objective)
    {
        if (double.IsFinite(objective))
        {
            // The whole of it could overflow.
            var halfSurprise = objective / 2 - Mean / 2;
            Mean += halfSurprise / ++Count * 2;
            Scatter = double.Hypot(Scatter, halfSurprise * Math.Sqrt((Count - 1.0) / Count) * 2);
        }
    }
}
