using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// A quadratic response surface, q(x) = b·x + x·Hx / 2. A function that was a parabola along every line is probably one.
/// Then a simplex lattice of degree 2 fixes it everywhere (Scheffé, 1958), and a multistart on q costs no evaluation.
/// </summary>
/// <remarks>Departs by laying the lattice along the edges out of the centre, so that it fits any region.</remarks>
internal sealed class ResponseSurface(SearchContext context) : IStrategy
{
    /// <summary>The lattice has half the square of this many points.</summary>
    private const int MostCoordinates = 300;

    /// <summary>So large that it goes first, and goes on until it fails.</summary>
    private const double FirstShare = 100;

    /// <summary>A turn has StartsPerWeight · size starts, and for its time's sake at most MostWork / size². Tuned.</summary>
    private const double StartsPerWeight = 20,
        MostWork = 3e7;

    /// <summary>Enough to tell basins apart. The local search polishes the winner.</summary>
    private static readonly (int Iterations, double Tolerance) Effort = (60, 1e-7);

    private readonly Region region = context.Region;
    private double[][]? hessian;
    private double[] linear = [];
    private bool hasFailed = context.Region.Size > MostCoordinates;

    public string Name => "response-surface";

    public double Share => context.Features is { IsQuadratic: true, IsNonconvex: true } && !hasFailed ? FirstShare : 0;

    public async Routine<Trial?> Propose(Trial best)
    {
        hasFailed = hessian is null && !await Fit();
        var lowest = new Trial(best.Point, ValueAt(best.Point));
        var wanted = lowest.Value - context.Features.Tolerance(best.Value);
        var starts = hasFailed ? 0 : Math.Min(StartsPerWeight * region.Size, MostWork / (region.Size * region.Size));
        for (var start = 0; start < starts; start++)
        {
            var from = context.Sample(context.Rng.Pick([Moves.Even, Moves.Sparse]));
            var end = ProjectedGradient.Minimise(region, from, Vec.Step(linear, 1, Times(from)), Multiply, Effort);
            lowest = lowest.Or(new(end, ValueAt(end)));
            await context.Oracle.Evaluate([]); // Yields, so that the run can be cancelled.
        }

        Trial? tried = lowest.Value < wanted ? await context.Oracle.Try(region.Project(lowest.Point)) : null;
        hasFailed = !(tried?.Value < best.Value);
        return tried;
    }

    private double ValueAt(double[] point) => Vec.Dot(point, Vec.Step(linear, 0.5, Times(point)));

    private double[] Times(double[] vector) => Matrix.Times(hessian!, vector);

    /// <summary>Steps near a minimum are sparse, so most rows are skipped.</summary>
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
    /// With u_j half of edge j out of the centre c, and Δ_jk = f(c + u_j + u_k) - f(c) for u_0 = 0, the slope along u_j is
    /// 2Δ_j0 - Δ_jj / 2, and u_j·Hu_k = Δ_jk - Δ_j0 - Δ_k0. The edges' duals turn those into coordinates.
    /// </summary>
    private async Routine<bool> Fit()
    {
        var edges = region.Edges(region.Centre, near: 1);
        var halves = edges.ConvertAll(edge => (edge.Ahead >= edge.Behind ? edge.Ahead : -edge.Behind) / 2);
        var u = edges
            .Zip(halves, (edge, half) => Vec.Times(half, edge.Changes.Dense(region.Size)))
            .Prepend(new double[region.Size])
            .ToList();
        var pairs = u.SelectMany((first, j) => u.Take(j + 1).Select(second => (first, second))).ToList();
        var values = await context.Oracle.Evaluate(Points.Of(pairs.Count, k => PointOf(pairs[k])));

        double[][] duals = [.. edges.Zip(halves, (edge, half) => Vec.Times(1 / half, edge.Dual.Dense(region.Size)))];
        double[][] byEdge =
        [
            .. duals.Select((_, j) => Combined(duals, k => Rise(j + 1, k + 1) - Rise(j + 1, 0) - Rise(k + 1, 0))),
        ];
        hessian = [.. region.Centre.Select((_, i) => Combined(byEdge, j => duals[j][i]))];
        linear = Vec.Minus(Combined(duals, j => 2 * Rise(j + 1, 0) - Rise(j + 1, j + 1) / 2), Times(region.Centre));
        return Vec.IsFinite(linear);

        double[] PointOf((double[] U, double[] V) pair) => Vec.Step(Vec.Step(region.Centre, 1, pair.U), 1, pair.V);

        double Rise(int j, int k) => j < k ? Rise(k, j) : values[j * (j + 1) / 2 + k] - values[0];

        double[] Combined(double[][] rows, Func<int, double> weightOf) =>
            Matrix.Combine(Vec.Of(rows.Length, weightOf), rows);
    }
}
