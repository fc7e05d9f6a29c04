using BenchmarkDotNet.Attributes;
using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Numerics;

namespace Rmpss.Benchmarks;

/// <summary>The linear algebra between two gradients, with a model that has seen 20 steps.</summary>
public class DescentBenchmarks
{
    private const int Steps = 20;

    private Region region = null!;
    private LimitedBfgs curvature = null!;
    private double[] stiffness = [],
        gradient = [],
        outside = [];

    /// <summary>The size of the simplex.</summary>
    [Params(50, 150, 2000)]
    public int Weights { get; set; }

    /// <summary>Makes a bowl whose bottom lies beyond many bounds.</summary>
    [GlobalSetup]
    public void Prepare()
    {
        region = new([Polytope.UnitSimplex(Weights)]);
        stiffness = Vec.Of(Weights, i => Math.Pow(100, (double)i / Weights));
        outside = Vec.Between(region.Centre, Inputs.Weights(Weights), 2);
        gradient = region.Tangent(Stiffened(Vec.Minus(region.Centre, outside)));
        curvature = (LimitedBfgs)LearnSteps();
    }

    /// <summary>Updates the model after each step.</summary>
    [Benchmark(OperationsPerInvoke = Steps)]
    public object LearnSteps()
    {
        var model = new LimitedBfgs(Weights, 10);
        for (var k = 0; k < Steps; k++)
        {
            var step = Vec.Minus(Inputs.Weights(Weights, k), region.Centre);
            model.Update(step, Stiffened(step));
        }

        return model;
    }

    /// <summary>Solves the quadratic program.</summary>
    [Benchmark]
    public double[] FindStep() => NewtonStep.Find(region, region.Centre, gradient, curvature, region.Free);

    /// <summary>Finds the nearest feasible point.</summary>
    [Benchmark]
    public double[] Project() => region.Project(outside);

    private double[] Stiffened(double[] step) => Vec.Of(Weights, i => stiffness[i] * step[i]);
}
