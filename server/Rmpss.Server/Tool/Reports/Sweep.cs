using System.Numerics.Tensors;
using Rmpss.Numerics;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Reports;

/// <summary>The best point with one variable changed, over the range in which that has been measured.</summary>
/// <param name="Variable">The one that changes.</param>
/// <param name="Place">Its place in a point.</param>
/// <param name="Points">In order of that variable.</param>
internal sealed record Sweep(Variable Variable, int Place, List<double[]> Points)
{
    private const int Steps = 24,
        MostRounds = 20;

    /// <summary>With too many variables, those are taken that the best point has most of.</summary>
    public static List<Sweep> Around(double[] best, Findings findings, int mostPoints) =>
        [
            .. findings
                .File.Variables.Index()
                .OrderByDescending(entry =>
                    entry.Item.Block.Block is Simplex ? Math.Abs(best[entry.Index]) : double.PositiveInfinity
                )
                .Select(entry => Along(entry.Item, entry.Index, best, findings))
                .Where(sweep => sweep.Points.Count > 1)
                .Take(mostPoints / (Steps + 1))
                .OrderBy(sweep => sweep.Place),
        ];

    private static Sweep Along(Variable variable, int place, double[] best, Findings findings)
    {
        var seen = findings
            .Rows.Select(row => row.Source.X[place])
            .Where(double.IsFinite)
            .Append(best[place])
            .Distinct()
            .Order()
            .ToList();
        var levels =
            variable.Options is not null || seen.Count == 1
                ? seen.Take(Steps + 1)
                : Enumerable.Range(0, Steps + 1).Select(k => double.Lerp(seen[0], seen[^1], (double)k / Steps));
        return new(
            variable,
            place,
            [
                .. levels
                    .Select(level => Moved(best, variable, place, level))
                    .OfType<double[]>()
                    .Where(x => x.All(double.IsFinite)),
            ]
        );
    }

    /// <summary>Null if the others cannot make room.</summary>
    private static double[]? Moved(double[] best, Variable variable, int place, double level)
    {
        var x = best.ToArray();
        var own = x.AsSpan(place - variable.Index, variable.Block.Block.Count);
        own[variable.Index] = level;
        if (variable.Block.Block is Sphere)
        {
            var others = Vec.Dot(own, own) - level * level;
            var scale = others > 0 ? Math.Sqrt(Math.Max(0, 1 - level * level) / others) : 0;
            TensorPrimitives.Multiply(own, scale, own);
            own[variable.Index] = level;
        }

        return variable.Block.Block is Simplex simplex && !KeepTotal(own, variable, simplex) ? null : x;
    }

    /// <summary>
    /// The other weights make up the total in their own proportions, which is Cox's direction (1971). One that meets a
    /// bound stays there, and the rest take on its part.
    /// </summary>
    private static bool KeepTotal(Span<double> weights, Variable held, Simplex simplex)
    {
        var block = held.Block;
        var (prices, lower, upper) = (
            block.Each(simplex.Prices, 1),
            block.Each(simplex.Lower, 0),
            block.Each(simplex.Upper, double.PositiveInfinity)
        );
        var tolerance = 1e-9 * Math.Max(Math.Abs(simplex.Total), Vec.MaxNorm(weights));
        for (var round = 0; round < MostRounds; round++)
        {
            var excess = Vec.Dot(prices, weights) - simplex.Total;
            if ((simplex.AtMost ? excess : Math.Abs(excess)) <= tolerance)
            {
                return true;
            }

            var now = weights.ToArray();
            var free = Vec.Of(
                now.Length,
                k => k != held.Index && (excess > 0 ? now[k] > lower[k] : now[k] < upper[k]) ? 1 : 0
            );
            if (!free.Contains(1))
            {
                break;
            }

            var shares = Vec.Of(now.Length, k => free[k] * Math.Abs(now[k]));
            shares = shares.Sum() > 0 ? shares : free;
            var rate = excess / Vec.Dot(prices, shares);
            Vec.Of(now.Length, k => shares[k] == 0 ? now[k] : Math.Clamp(now[k] - rate * shares[k], lower[k], upper[k]))
                .CopyTo(weights);
        }

        return false;
    }
}
