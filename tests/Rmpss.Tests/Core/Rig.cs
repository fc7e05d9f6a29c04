using Rmpss.Numerics;
using Rmpss.Searching;

namespace Rmpss.Tests.Core;

/// <summary>
/// Drives one routine of a search with a real solver. On a unit simplex or a unit box, the routine and the function
/// have the same coordinates.
/// </summary>
internal sealed class Rig(Space space, Func<double[], double> function, int seed = 0)
{
    /// <summary>Every point that the function was asked about, by batch.</summary>
    public List<double[][]> Batches { get; } = [];

    public int Evaluations => Batches.Sum(batch => batch.Length);

    public static Box UnitBox(int size) => new(new double[size], Vec.Filled(size, 1));

    public static void AssertClose(double[] expected, double[] actual, double tolerance = 1e-13) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= tolerance);

    /// <summary>The routine is told that values vary by about 1, and are exact but for rounding.</summary>
    public T Run<T>(Func<SearchContext, Routine<T>> routine)
    {
        var run = new RunContext(new(space) { Seed = seed, MaxEvals = 100_000 }, Goal.Minimize);
        var context = SearchContext.Of(run);
        context.Features.ValueRange = 1;
        context.Features.Noise = Vec.Epsilon;
        var search = new Lone<T>(() => routine(context));
        var solver = new Solver(run, null, _ => search);
        while (solver.Ask() is { } batch)
        {
            Batches.Add([.. Enumerable.Range(0, batch.Count).Select(i => batch[i])]);
            solver.Tell([.. Batches[^1].Select(function)]);
        }

        Assert.Equal(Status.Converged, solver.Result.Status);
        return search.Result!;
    }

    private sealed class Lone<T>(Func<Routine<T>> routine) : ISearch
    {
        public T? Result { get; private set; }

        public async Routine<Ending> Run(double[] start)
        {
            Result = await routine();
            return new(Status.Converged, "The routine ended.");
        }

        public bool HasSettledAt(double value) => false;
    }
}
