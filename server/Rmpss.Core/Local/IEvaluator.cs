using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>The gradient of each output at a point.</summary>
internal sealed record Linearisation(VectorTrial At, double[][] Gradients)
{
    public double[] GradientOf(Affine term) => Matrix.Combine(term.Weights, Gradients);
}

/// <summary>Where <see cref="Sqp"/> gets outputs from: the function, or a model of it. Both give null where it fails.</summary>
internal interface IEvaluator
{
    Routine<VectorTrial?> Evaluate(double[] point);

    Routine<Linearisation?> Linearise(double[] point, Region region);

    /// <summary>Whether a point keeps the bounds on outputs as closely as the answer must.</summary>
    bool IsFeasible(VectorTrial trial);

    /// <summary>Whether the budget covers a linearisation and a step after it.</summary>
    bool CanAfford(Region region) => true;
}
