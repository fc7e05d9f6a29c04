using BenchmarkDotNet.Attributes;
using Rmpss.Numerics;
using Rmpss.Published;
using Rmpss.Running;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Benchmarks;

/// <summary>The stages of one batch. Each should grow in proportion to the weights.</summary>
public class BatchBenchmarks
{
    private readonly double[] steps = Vec.Of(24, k => Math.ScaleB(1, -k));
    private Domain domain = null!;
    private Oracle oracle = null!;
    private double[] point = [];
    private Points poll;
    private Batch batch = null!;

    /// <summary>The size of the simplex.</summary>
    [Params(100, 1000, 10_000)]
    public int Weights { get; set; }

    /// <summary>Makes what the later stages start from.</summary>
    [GlobalSetup]
    public void Prepare()
    {
        var problem = new Problem(Weights) { Method = Inputs.Fine, Start = Inputs.Weights(Weights) };
        var run = new RunContext(problem, Goal.Minimize);
        (domain, oracle, batch) = (run.Domain, run.Oracle, new Solver(problem, Goal.Minimize).Ask()!);
        (poll, point) = (Poll().Points, new double[Weights]);
    }

    /// <summary>Finds the feasible step of every move.</summary>
    [Benchmark]
    public object MakePoll() => Poll();

    /// <summary>Finds the edges, and the probes along them.</summary>
    [Benchmark]
    public object MakeStencil() => new Stencil(domain.Region, domain.Start, _ => 1e-8).Measure(oracle.Evaluate);

    /// <summary>Places, checks and hashes a poll, and looks it up in an empty cache.</summary>
    [Benchmark]
    public object SortPoll() => new Question(poll, domain, new(), default);

    /// <summary>Writes out one point, as a client in this process does.</summary>
    [Benchmark]
    public void ExpandPoint() => batch.CopyTo(1, point);

    private Poll Poll() => new(domain.Region.Parts[0], domain.Start, steps, 1e-7, new(0));
}
