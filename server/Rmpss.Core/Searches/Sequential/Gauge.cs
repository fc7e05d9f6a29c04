using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Sequential;

/// <summary>A point of the region and its readings.</summary>
internal sealed record Reading(double[] Point, double[] Values);

/// <summary>The gradient of each reading at a point.</summary>
internal sealed record Tangent(Reading At, double[][] Gradients)
{
    public double[] SlopeOf(Term term)
    {
        var slope = new double[At.Point.Length];
        Matrix.AddTo(slope, term.Weights, Gradients);
        return slope;
    }
}

/// <summary>Where readings come from: the function, or a model of it. Both give null where it fails.</summary>
internal interface IGauge
{
    Routine<Reading?> Read(double[] point);

    Routine<Tangent?> TangentAt(double[] point, Region region);

    /// <summary>Whether a point keeps the bounds on outputs as closely as the answer must.</summary>
    bool Admits(Reading reading);

    /// <summary>Whether the budget covers a tangent and a step after it.</summary>
    bool CanAfford(Region region);
}
