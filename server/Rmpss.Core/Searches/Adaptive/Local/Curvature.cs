using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// A BFGS model of the Hessian: a diagonal, plus two rank-one terms for each step that it remembers. It is
/// rebuilt at every step on a diagonal of the latest scale, so a poor first guess does not linger.
/// </summary>
internal sealed class Curvature(int size, double scale)
{
    private readonly int memory = size > 300 ? 30 : Math.Min(2 * size + 10, 120);
    private readonly List<(double[] Step, double[] Change)> steps = [];
    private readonly List<(double[] Vector, double Sign)> terms = [];

    /// <summary>The diagonal is the shape times a scale.</summary>
    private double[] shape = Vec.Filled(size, 1),
        diagonal = Vec.Filled(size, scale);

    /// <summary>Sets the scale of a model that has seen no step, unless the new one is unusable.</summary>
    public void Rescale(double to) =>
        diagonal = to is > 0 and < double.PositiveInfinity ? Vec.Times(to, shape) : diagonal;

    public double[] Times(double[] vector)
    {
        var product = Vec.Of(vector.Length, i => diagonal[i] * vector[i]);
        foreach (var (term, sign) in terms)
        {
            Vec.AddTo(product, sign * Vec.Dot(term, vector), term);
        }

        return product;
    }

    /// <summary>The second derivative along a direction.</summary>
    public double Along(Sparse direction)
    {
        var sum = 0.0;
        for (var k = 0; k < direction.Indices.Length; k++)
        {
            sum += diagonal[direction.Indices[k]] * direction.Values[k] * direction.Values[k];
        }

        var least = 1e-8 * sum;
        foreach (var (term, sign) in terms)
        {
            var part = direction.Dot(term);
            sum += sign * part * part;
        }

        return Math.Max(sum, least);
    }

    /// <summary>The lower triangle of the model on some coordinates.</summary>
    public double[][] On(int[] coordinates)
    {
        var matrix = new double[coordinates.Length][];
        var cut = terms.ConvertAll(term => Array.ConvertAll(coordinates, i => term.Vector[i]));
        for (var i = 0; i < matrix.Length; i++)
        {
            matrix[i] = new double[i + 1];
            matrix[i][i] = diagonal[coordinates[i]];
            for (var k = 0; k < cut.Count; k++)
            {
                Vec.AddTo(matrix[i], terms[k].Sign * cut[k][i], cut[k].AsSpan(0, i + 1));
            }
        }

        return matrix;
    }

    /// <summary>Takes in a step and the change of gradient that came with it.</summary>
    public void Learn(double[] step, double[] change)
    {
        var expected = Times(step);
        var (seen, foreseen) = (Vec.Dot(step, change), Vec.Dot(step, expected));
        if (!(foreseen > 0 && double.IsFinite(seen)))
        {
            return;
        }

        // Powell's damping keeps the model convex where the function is not.
        var least = 0.05 * foreseen;
        if (seen < least && !(steps.Count == 0 && seen > 0))
        {
            change = Vec.Between(expected, change, (foreseen - least) / (foreseen - seen));
        }

        steps.Add((step, change));
        steps.RemoveRange(0, Math.Max(0, steps.Count - memory));
        Rebuild();
    }

    /// <summary>
    /// Starts afresh on the measured second derivatives if they are far from the present shape, and says so.
    /// </summary>
    public bool Reshape(List<Slope> slopes)
    {
        var bent = slopes.FindAll(slope =>
            slope.Edge.Coordinate >= 0 && slope.Bend is > 0 and < double.PositiveInfinity
        );
        if (bent.Count < Math.Max(2, 0.7 * slopes.Count))
        {
            return false;
        }

        // An edge's bend includes that of the coordinates that make up for it, put at half of the least.
        var typical = Vec.Median(bent.Select(slope => slope.Bend));
        var shared = Math.Max(bent.Min(slope => slope.Bend) / typical, 1e-4) / 2;
        var (fresh, touched) = ((double[])shape.Clone(), bent.SelectMany(slope => slope.Edge.Changes.Indices).ToList());
        touched.ForEach(i => fresh[i] = shared);
        bent.ForEach(slope => fresh[slope.Edge.Coordinate] = Math.Clamp(slope.Bend / typical - shared, shared, 1e10));
        if (touched.Max(i => fresh[i] / shape[i]) <= 9 * touched.Min(i => fresh[i] / shape[i]))
        {
            return false;
        }

        (shape, diagonal) = (fresh, Vec.Times(typical, fresh));
        steps.Clear();
        terms.Clear();
        return true;
    }

    private void Rebuild()
    {
        // A line search soon cuts a step that is too long, but BFGS is slow to unlearn too much curvature.
        diagonal = Vec.Times(steps.TakeLast(20).Min(pair => ScaleOf(pair.Step, pair.Change)), shape);
        terms.Clear();
        foreach (var (step, change) in steps)
        {
            var expected = Times(step);
            if (Vec.Dot(step, expected) is > 0 and var foreseen)
            {
                terms.Add((Vec.Times(1 / Math.Sqrt(foreseen), expected), -1));
                terms.Add((Vec.Times(1 / Math.Sqrt(Vec.Dot(step, change)), change), 1));
            }
        }
    }

    /// <summary>Between the two estimates of Barzilai and Borwein (1988).</summary>
    private double ScaleOf(double[] step, double[] change)
    {
        var (seen, length) = (Vec.Dot(step, change), Vec.Norm(Vec.Of(size, i => change[i] / Math.Sqrt(shape[i]))));
        var low = seen / Vec.Dot(step, Vec.Of(size, i => shape[i] * step[i]));
        return low * Math.Pow(length / low * (length / seen), 0.4);
    }
}
