using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// A function that was a parabola along every line is probably quadratic. Then a lattice of points fixes it
/// everywhere (Scheffé, 1958), and its many basins can be searched without spending an evaluation.
/// </summary>
internal sealed class ResponseSurface(Terrain terrain) : IStrategy
{
    private const int MostCoordinates = 300;

    private double[][]? hessian;
    private double[] gradientAtZero = [];
    private bool hasFailed;

    public string Name => "response-surface";

    public double Share =>
        terrain.Traits is { IsQuadratic: true, IsNonconvex: true }
        && terrain.Region.Size <= MostCoordinates
        && !hasFailed
            ? 100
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
        for (var start = 0; start < Math.Min(20 * region.Size, 3e7 / (region.Size * region.Size)); start++)
        {
            var fresh = region.Sample(rng, rng.Pick([1.0, 3.0]));
            var from = start % 2 == 0 ? fresh : Vec.Between(walker.Point, region.Sample(rng, 8), rng.Uniform(0.1, 0.7));
            var point = ProjectedGradient.Minimise(
                region,
                from,
                Vec.Step(gradientAtZero, 1, Times(from)),
                Multiply,
                (Iterations: 60, Tolerance: 1e-7)
            );
            var found = new Trial(point, ValueAt(point));
            walker = found.Value <= walker.Value + 1e-6 * terrain.Traits.Relief ? found : walker;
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
