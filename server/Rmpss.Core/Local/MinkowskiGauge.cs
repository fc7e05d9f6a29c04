using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// The Minkowski gauge of the ground on which the function works, by bisection along rays from a safe hub h. A point x has
/// the excess |x - h| / |e - h| - 1, where e is the edge on its ray. That is convex if the ground is.
/// </summary>
/// <param name="oracle">The function.</param>
/// <param name="hub">The safe point.</param>
/// <param name="ceiling">A value above this has failed.</param>
internal sealed class MinkowskiGauge(Oracle oracle, double[] hub, double ceiling)
{
    /// <summary>The range of excesses that can be told apart.</summary>
    private const double Least = 1e-15,
        Most = 1e6;

    /// <summary>The excesses of a stencil's probes differ by about the first, and at most the second. Tuned.</summary>
    private const double Close = 1e-7,
        Furthest = 1e-5;

    /// <summary>These give such a difference five digits.</summary>
    private const int Bisections = 20;

    public double[] Hub => hub;

    /// <summary>h + (x - h) / (1 + excess): the edge on the ray to x, if x has this excess.</summary>
    public double[] Back(double[] point, double excess) => Vec.Between(hub, point, 1 / (1 + Math.Max(0, excess)));

    /// <summary>The excess of a point that failed, rounded up. Each bisection of its logarithm adds a bit to it.</summary>
    public async Routine<double> ExcessOf(double[] point, int bisections) =>
        (await Bisect(Points.Of([point]), place => Least * Math.Pow(Most / Least, place), bisections))[0];

    /// <summary>The excesses of points that all have about the same one.</summary>
    public Routine<double[]> ExcessesOf(Points points, double about) =>
        Bisect(points, place => about + Close * Math.Sinh((2 * place - 1) * Math.Asinh(Furthest / Close)), Bisections);

    private async Routine<double[]> Bisect(Points points, Func<double, double> excessAt, int rounds)
    {
        var safe = Vec.Filled(points.Count, 1);
        var width = 1.0;
        for (var round = 0; round < rounds; round++)
        {
            width /= 2;
            var backs = Points.Of(points.Count, k => Back(points.Get(k, hub.Length), excessAt(safe[k] - width)));
            var values = await oracle.Evaluate(backs);
            safe = Vec.Of(points.Count, k => values[k] <= ceiling ? safe[k] - width : safe[k]);
        }

        return [.. safe.Select(excessAt)];
    }
}
