using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// A response surface. A function that was a parabola along every line is probably quadratic. Then a simplex lattice of
/// degree 2 fixes it everywhere (Scheffé, 1958), and its many basins can be searched without spending an evaluation.
/// </summary>
/// <remarks>
/// Departs by laying the lattice along the edges out of the centre, so that it fits any region. The model is searched
/// by fresh starts and by hops, in turn.
/// </remarks>
internal sealed class ResponseSurface(Terrain terrain) : IStrategy
{
    /// <summary>The lattice has half the square of this many points.</summary>
    private const int MostCoordinates = 300;

    /// <summary>So large that it goes first, and goes on until it fails.</summary>
    private const double FirstShare = 100;

    /// <summary>Searches of the model in one turn. Tuned.</summary>
    private const int StartsPerWeight = 20;

    /// <summary>Caps the starts times the square of the size, which is what a turn costs in processor time.</summary>
    private const double MostWork = 3e7;

    /// <summary>A hop goes part of the way to a point with very few weights, which brings those in. Tuned.</summary>
    private const double HopSparsity = 8,
        ShortestHop = 0.1,
        LongestHop = 0.7;

    /// <summary>Hops may climb by this share of the relief, and so wander among minima of one depth.</summary>
    private const double SameLevel = 1e-6;

    /// <summary>Enough to tell basins apart. The local search polishes the winner.</summary>
    private static readonly (int Iterations, double Tolerance) Effort = (60, 1e-7);

    private double[][]? hessian;
    private double[] gradientAtZero = [];
    private bool hasFailed;

    public string Name => "response-surface";

    public double Share =>
        terrain.Traits is { IsQuadratic: true, IsNonconvex: true }
        && terrain.Region.Size <= MostCoordinates
        && !hasFailed
            ? FirstShare
            : 0;

    public async Routine<Trial?> Propose(Trial best)
    {
        var (region, rng) = (terrain.Region, terrain.Rng);
        if (hessian is null && !await Fit())
        {
            hasFailed = true;
            return null;
        }

        var lowest = new Trial(best.Point, ValueAt(best.Point));
        var walker = lowest;
        for (
            var start = 0;
            start < Math.Min(StartsPerWeight * region.Size, MostWork / (region.Size * region.Size));
            start++
        )
        {
            var fresh = region.Sample(rng, rng.Pick([Moves.Even, Moves.Sparse]));
            var from =
                start % 2 == 0
                    ? fresh
                    : Vec.Between(walker.Point, region.Sample(rng, HopSparsity), rng.Uniform(ShortestHop, LongestHop));
            var point = ProjectedGradient.Minimise(
                region,
                from,
                Vec.Step(gradientAtZero, 1, Times(from)),
                Multiply,
                Effort
            );
            var found = new Trial(point, ValueAt(point));
            walker = found.Value <= walker.Value + SameLevel * terrain.Traits.Relief ? found : walker;
            lowest = lowest.Or(found);

            // An empty question lets the run be cancelled.
            await terrain.Oracle.Evaluate([]);
        }

        hasFailed = !(lowest.Value < ValueAt(best.Point) - terrain.Traits.Tolerance(best.Value));
        if (hasFailed)
        {
            return null;
        }

        var tried = await terrain.Oracle.Try(region.Project(lowest.Point));
        hasFailed = tried.Value >= best.Value;
        return tried;
    }

    private double ValueAt(double[] point) => Vec.Dot(point, Vec.Step(gradientAtZero, 0.5, Times(point)));

    private double[] Times(double[] vector)
    {
        var product = new double[vector.Length];
        Multiply(vector, product);
        return product;
    }

    private void Multiply(ReadOnlySpan<double> vector, Span<double> product)
    {
        product.Clear();
        for (var i = 0; i < vector.Length; i++)
        {
            if (vector[i] != 0)
            {
                Vec.AddTo(product, vector[i], hessian![i]);
            }
        }
    }

    /// <summary>
    /// Evaluates the centre, the far end of each edge out of it, and the midpoint of every two of those.
    /// </summary>
    private async Routine<bool> Fit()
    {
        var (region, centre) = (terrain.Region, terrain.Region.Centre);
        var edges = region.Edges(centre, near: 1);
        var reaches = edges.ConvertAll(edge => edge.Ahead >= edge.Behind ? edge.Ahead : -edge.Behind);
        var pairs = (
            from j in Enumerable.Range(-1, edges.Count + 1)
            from k in Enumerable.Range(-1, j + 2)
            select (j, k)
        ).ToList();
        var values = await terrain.Oracle.Evaluate(
            new Points(
                pairs.Count,
                (index, point) =>
                {
                    centre.CopyTo(point);
                    foreach (var edge in (ReadOnlySpan<int>)[pairs[index].j, pairs[index].k])
                    {
                        if (edge >= 0)
                        {
                            edges[edge].Changes.AddTo(point, reaches[edge] / 2);
                        }
                    }
                }
            )
        );

        hessian = [.. centre.Select(_ => new double[centre.Length])];
        var gradient = new double[centre.Length];
        for (var j = 0; j < edges.Count; j++)
        {
            edges[j].Dual.AddTo(gradient, (4 * Rise(j, -1) - Rise(j, j)) / reaches[j]);
            var row = new double[centre.Length];
            for (var k = 0; k < edges.Count; k++)
            {
                edges[k]
                    .Dual.AddTo(
                        row,
                        4
                            * (Rise(Math.Max(j, k), Math.Min(j, k)) - Rise(j, -1) - Rise(k, -1))
                            / (reaches[j] * reaches[k])
                    );
            }

            foreach (var (i, factor) in edges[j].Dual.Indices.Zip(edges[j].Dual.Values))
            {
                Vec.AddTo(hessian[i], factor, row);
            }
        }

        gradientAtZero = Vec.Minus(gradient, Times(centre));
        return Array.TrueForAll(gradientAtZero, double.IsFinite);

        double Rise(int j, int k) => values[(j + 1) * (j + 2) / 2 + k + 1] - values[0];
    }
}
