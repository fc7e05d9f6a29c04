using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>A convex hull, searched by the weights of its vertices (section 5.3 of the paper).</summary>
internal sealed class HullChart : Chart
{
    /// <summary>From many more of its own widths away, rounding would make a hull's vertices look alike.</summary>
    private const double Furthest = 1e6;

    private readonly double[][] vertices;
    private readonly double[] lowest,
        highest;

    public HullChart(Hull hull)
        : base(new(hull.Count, "coordinate"))
    {
        Require.That(hull.Count >= 1, $"A hull needs at least one vertex, of at least one coordinate.");
        var given = hull.Vertices.Select(
            (vertex, k) => Labels.ExpandFinite([.. vertex], $"The {Labels.Ordinal(k)} vertex", null)
        );
        vertices = [.. given.DistinctBy(vertex => PointKeys.Digest(vertex))];
        lowest = Vec.Of(hull.Count, i => vertices.Min(vertex => vertex[i]));
        highest = Vec.Of(hull.Count, i => vertices.Max(vertex => vertex[i]));
        Polytope = Polytope.UnitSimplex(vertices.Length);
    }

    public override Polytope Polytope { get; }

    public override double[] Extents => Vec.Minus(highest, lowest);

    public override double[] PullBack(double[] inner, double[] gradient) => Matrix.Times(vertices, gradient);

    public override bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer)
    {
        outer.Clear();
        var total = Vec.Sum(inner);
        for (var k = 0; k < vertices.Length; k++)
        {
            Vec.AddTo(outer, Math.Max(0, inner[k]) / total, vertices[k]);
        }

        for (var i = 0; i < outer.Length; i++)
        {
            outer[i] = Math.Clamp(outer[i], lowest[i], highest[i]);
        }

        return true;
    }

    public override Start StartNear(double[]? given)
    {
        if (given is null)
        {
            return new(Polytope.Centre);
        }

        var weights = NearestWeights(given);
        var miss = Vec.Minus(given, PointAt(weights))
            .Zip(Extents, (gap, width) => gap == 0 ? 0 : Math.Abs(gap / width))
            .Max();
        var exact = miss <= 1e-14 ? Vec.Clamped(given, lowest, highest) : null;
        return new(weights, exact, miss <= StartRepair.RoundedNumber ? null : "it lies outside the hull");
    }

    /// <summary>
    /// The minimum-norm point of a hull (Wolfe, 1976), by its dual: min |u| subject to u · (vertex − point) ≥ 1 for
    /// every vertex, whose multipliers are the weights. An extra constant coordinate keeps that solvable for a point
    /// inside.
    /// </summary>
    private double[] NearestWeights(double[] given)
    {
        var widths = Extents;
        var margins = Vec.Times(Furthest, widths);
        var point = Vec.Of(given.Length, i => Math.Clamp(given[i], lowest[i] - margins[i], highest[i] + margins[i]));
        var offsets = Array.ConvertAll(
            vertices,
            vertex => Vec.Of(point.Length, i => widths[i] > 0 ? (vertex[i] - point[i]) / widths[i] : 0)
        );
        var size = Math.Max(1, offsets.Max(offset => Vec.MaxNorm(offset)));
        Row[] rows =
        [
            .. offsets.Select(offset =>
                Row.Normalised([.. Vec.Times(1 / size, offset), 1], 1, double.PositiveInfinity)
            ),
        ];
        var dual = DualActiveSet.Find(new double[point.Length + 1], rows, DualActiveSet.Tightest);
        var weights = new double[vertices.Length];
        foreach (var (row, force) in dual.Multipliers)
        {
            weights[row] = force * rows[row].Lower;
        }

        Require.That(Vec.Sum(weights) > 0, $"The hull is too large to find the start (x0) in. Change the units.");
        return Polytope.Project(Vec.Times(1 / Vec.Sum(weights), weights));
    }
}
