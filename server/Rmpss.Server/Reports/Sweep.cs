using System.Numerics.Tensors;
using Rmpss.Numerics;
using Rmpss.Server.ProblemFiles;

namespace Rmpss.Server.Reports;

/// <summary>The best point with one variable changed, over the range in which that has been measured.</summary>
/// <param name="Variable">The one that changes.</param>
/// <param name="Place">Its place in a point.</param>
/// <param name="Points">In order of that variable.</param>
internal sealed record Sweep(Variable Variable, int Place, List<double[]> Points)
{
    private const int Steps = 24;

    /// <summary>With too many variables, those are taken that the best point has most of.</summary>
    public static List<Sweep> Around(double[] best, Findings findings, int mostPoints) =>
        [
            .. findings
                .File.Variables.Index()
                .OrderByDescending(entry => entry.Item.Block.Block is Simplex ? Math.Abs(best[entry.Index]) : double.PositiveInfinity)
                .Select(entry => Along(entry.Item, entry.Index, best, findings))
                .Where(sweep => sweep.Points.Count > 1)
                .Take(mostPoints / (Steps + 1))
                .OrderBy(sweep => sweep.Place),
        ];

    private static Sweep Along(Variable variable, int place, double[] best, Findings findings)
    {
        var seen = findings.Measurements.Select(row => row.Evaluation.X[place]).Append(best[place]).Distinct().Order().ToList();
        var levels = variable.Options is not null || seen.Count == 1
            ? seen.Take(Steps + 1)
            : Enumerable.Range(0, Steps + 1).Select(k => double.Lerp(seen[0], seen[^1], (double)k / Steps));
        return new(variable, place, [.. levels.Select(level => Moved(best, variable, place, level)).Where(x => x.All(double.IsFinite))]);
    }

    private static double[] Moved(double[] best, Variable variable, int place, double level)
    {
        var x = best.ToArray();
        var own = x.AsSpan(place - variable.Index, variable.Block.Block.Count);
        own[variable.Index] = level;
        if (variable.Block.Block is Simplex simplex)
        {
            KeepTotal(own, variable.Index, simplex, variable.Block.Each(simplex.Prices, 1));
        }
        else if (variable.Block.Block is Sphere)
        {
            var others = Vec.Dot(own, own) - level * level;
            var scale = others > 0 ? Math.Sqrt(Math.Max(0, 1 - level * level) / others) : 0;
            TensorPrimitives.Multiply(own, scale, own);
            own[variable.Index] = level;
        }

        return x;
    }

    /// <summary>The other weights make up the total in their own proportions, which is Cox's direction (1971).</summary>
    private static void KeepTotal(Span<double> weights, int held, Simplex simplex, double[] prices)
    {
        var shares = Array.ConvertAll(weights.ToArray(), Math.Abs);
        shares[held] = 0;
        if (shares.Sum() == 0)
        {
            shares = [.. shares.Select((_, k) => k == held ? 0.0 : 1)];
        }

        var excess = Vec.Dot(prices, weights) - simplex.Total;
        var rate = (simplex.AtMost ? Math.Max(0, excess) : excess) / Vec.Dot(prices, shares);
        for (var k = 0; k < weights.Length; k++)
        {
            weights[k] -= rate * shares[k];
        }
    }
}
