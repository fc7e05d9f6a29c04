using Rmpss.Numerics;

namespace Rmpss.Tests.Core;

public class CreditTests
{
    [Fact]
    public void Each_part_of_the_default_search_asks_under_its_own_name()
    {
        static double Kinked(double[] x) => Vec.MaxNorm(Vec.Minus(x, Functions.Centre));
        static double Dome(double[] x) => -Functions.Bowl(x);
        string[] global = ["implicit-filtering", "multistart", "basin-hopping", "coordinate-search", "evolution"];

        Assert.Equal(
            Sorted([.. global, "survey", "precision", "descent", "cutting-planes", "cliff"]),
            Askers(4, Kinked)
        );
        Assert.Superset(Sorted(["response-surface"]), Askers(4, Dome));
    }

    [Fact]
    public void So_does_each_part_of_the_search_for_holdings() =>
        Assert.Equal(
            Sorted(["survey", "precision", "descent", "exchanges", "best-first", "multistart"]),
            Askers(new Simplex(9) { MaxNonzero = 3 }, x => x.Select((w, i) => Math.Pow(w - 0.02 * i, 2)).Sum())
        );

    private static SortedSet<string> Sorted(IEnumerable<string> names) => [.. names];

    private static SortedSet<string> Askers(Space space, Func<double[], double> function)
    {
        var (solver, names) = (new Solver(new(space) { MaxEvals = 100_000 }, Goal.Minimize), new SortedSet<string>());
        while (solver.Result.Evaluations < 3000 && solver.Ask() is { } batch)
        {
            names.Add(batch.Strategy);
            solver.Tell([.. Enumerable.Range(0, batch.Count).Select(i => function(batch[i]))]);
        }

        return names;
    }
}
