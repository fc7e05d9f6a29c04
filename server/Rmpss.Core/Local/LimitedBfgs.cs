using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Rmpss.Numerics;
using Rmpss.Searching;

namespace Rmpss.Local;

/// <summary>
/// L-BFGS (Nocedal, 1980): B = D + Σ (yy' / s·y - Bs(Bs)' / s·Bs) over the latest secant pairs of a step s and its change of
/// gradient y. It is rebuilt at every step on a diagonal D of the latest scale, so a poor first guess does not linger.
/// </summary>
/// <remarks>
/// Departs by keeping the Hessian itself, which steps within limits need, by damping as Powell (1978) does, and by
/// letting measured second derivatives shape the diagonal.
/// </remarks>
internal sealed class LimitedBfgs(int size, double scale)
{
    /// <summary>
    /// Evaluations are dear, so the model remembers enough steps to be as good as full BFGS. The cap is for time: a
    /// rebuild costs the square of the memory.
    /// </summary>
    private const int MemoryPerWeight = 2,
        BaseMemory = 10,
        MostMemory = 120;

    /// <summary>With more coordinates, that time matters more, and the memory is a usual one for L-BFGS.</summary>
    private const int LargeSize = 300,
        LargeMemory = 30;

    /// <summary>Terms that cancel could leave no curvature, so d·Bd counts as at least LeastBend · d·Dd.</summary>
    private const double LeastBend = 1e-8;

    /// <summary>y is damped until s·y ≥ Damping · s·Bs. Tuned; Powell has 0.2.</summary>
    private const double Damping = 0.05;

    /// <summary>The diagonal takes the least scale of this many steps. Tuned.</summary>
    private const int ScaleMemory = 20;

    /// <summary>A step's scale is low^(1 - ScaleBlend) · high^ScaleBlend, of its two estimates. Tuned.</summary>
    private const double ScaleBlend = 0.4;

    /// <summary>Second derivatives give a shape only if this share of the edges bend upwards. Tuned.</summary>
    private const double LeastBent = 0.7;

    /// <summary>
    /// Bounds on a bend, against the typical one. One that is too low gives a wild step; one that is very high is usual
    /// for a weight near zero.
    /// </summary>
    private const double FlattestShape = 1e-4,
        SteepestShape = 1e10;

    /// <summary>A new shape costs all the memory, so r = new / old must have max r > ShapeDrift · min r. Tuned.</summary>
    private const double ShapeDrift = 9;

    private readonly int memory =
        size > LargeSize ? LargeMemory : Math.Min(MemoryPerWeight * size + BaseMemory, MostMemory);
    private readonly List<SecantPair> steps = [];

    /// <summary>Pairs (u, v) in turn, with B = D + Σ (vv' - uu').</summary>
    private double[][] terms = [];

    /// <summary>The diagonal is the shape times a scale.</summary>
    private double[] shape = Vec.Filled(size, 1),
        diagonal = Vec.Filled(size, scale);

    /// <summary>Sets the scale of a model that has seen no step, unless the new one is unusable.</summary>
    public void Rescale(double to) =>
        diagonal = to is > 0 and < double.PositiveInfinity ? Vec.Times(to, shape) : diagonal;

    public double[] Times(double[] vector)
    {
        var product = new double[size];
        Multiply(vector, product);
        return product;
    }

    public void Multiply(ReadOnlySpan<double> vector, Span<double> product) => Multiply(terms, vector, product);

    /// <summary>The Newton step if no bound is in the way: exact while D is even, and otherwise a good guess.</summary>
    public double[] FreeStep(double[] gradient) =>
        Lbfgs.TwoLoop(
            gradient,
            steps.ConvertAll(pair => (pair.Step, pair.Gained)),
            q => Vec.Of(size, i => q[i] / diagonal[i])
        );

    /// <summary>The second derivative along a direction.</summary>
    public double Along(Sparse direction)
    {
        var sum = 0.0;
        for (var k = 0; k < direction.Indices.Length; k++)
        {
            sum += diagonal[direction.Indices[k]] * direction.Values[k] * direction.Values[k];
        }

        var least = LeastBend * sum;
        for (var k = 0; k < terms.Length; k += 2)
        {
            var (less, more) = (direction.Dot(terms[k]), direction.Dot(terms[k + 1]));
            sum += more * more - less * less;
        }

        return Math.Max(sum, least);
    }

    /// <summary>The lower triangle of the model on some coordinates.</summary>
    public double[][] On(int[] coordinates)
    {
        var matrix = new double[coordinates.Length][];
        var cut = coordinates.Length == size ? terms : Array.ConvertAll(terms, term => Vec.Pick(term, coordinates));
        var factors = new double[cut.Length];
        for (var i = 0; i < matrix.Length; i++)
        {
            for (var k = 0; k < cut.Length; k += 2)
            {
                (factors[k], factors[k + 1]) = (-cut[k][i], cut[k + 1][i]);
            }

            matrix[i] = new double[i + 1];
            matrix[i][i] = diagonal[coordinates[i]];
            Matrix.AddTo(matrix[i], factors, cut);
        }

        return matrix;
    }

    /// <summary>Takes in a step and the change of gradient that came with it.</summary>
    public void Update(double[] step, double[] change)
    {
        var expected = Times(step);
        var (seen, foreseen) = (Vec.Dot(step, change), Vec.Dot(step, expected));
        if (!(foreseen > 0 && double.IsFinite(seen)))
        {
            return;
        }

        // Powell's damping keeps the model convex where the function is not.
        var least = Damping * foreseen;
        if (seen < least && !(steps.Count == 0 && seen > 0))
        {
            change = Vec.Between(expected, change, (foreseen - least) / (foreseen - seen));
        }

        var unit = 1 / Math.Sqrt(Vec.Dot(step, change));
        steps.Add(new(Vec.Times(unit, step), Lost: expected, Vec.Times(unit, change), ScaleOf(step, change)));
        steps.RemoveRange(0, Math.Max(0, steps.Count - memory));
        Rebuild();
    }

    /// <summary>Starts afresh on measured second derivatives that are far from the shape, and says if it did.</summary>
    public bool Reshape(List<Slope> slopes)
    {
        var bent = slopes.FindAll(slope =>
            slope.Edge.Coordinate >= 0 && slope.Bend is > 0 and < double.PositiveInfinity
        );
        if (bent.Count < Math.Max(2, LeastBent * slopes.Count))
        {
            return false;
        }

        // D_i = bend_i - min bend / 2, since an edge's bend includes that of the coordinates that make up for it.
        var typical = Vec.Median(bent.Select(slope => slope.Bend));
        var shared = Math.Max(bent.Min(slope => slope.Bend) / typical, FlattestShape) / 2;
        double[] fresh = [.. shape];
        var touched = bent.SelectMany(slope => slope.Edge.Changes.Indices).ToList();
        touched.ForEach(i => fresh[i] = shared);
        bent.ForEach(slope =>
            fresh[slope.Edge.Coordinate] = Math.Clamp(slope.Bend / typical - shared, shared, SteepestShape)
        );
        if (touched.Max(i => fresh[i] / shape[i]) <= ShapeDrift * touched.Min(i => fresh[i] / shape[i]))
        {
            return false;
        }

        shape = fresh;
        diagonal = Vec.Times(typical, fresh);
        steps.Clear();
        terms = [];
        return true;
    }

    private void Rebuild()
    {
        // A line search soon cuts a step that is too long, but BFGS is slow to unlearn too much curvature.
        TensorPrimitives.Multiply(shape, steps.TakeLast(ScaleMemory).Min(pair => pair.Scale), diagonal);
        List<double[]> fresh = [];
        foreach (var (step, lost, gained, _) in steps)
        {
            Multiply(CollectionsMarshal.AsSpan(fresh), step, lost);
            if (Vec.Dot(step, lost) is > 0 and var foreseen)
            {
                TensorPrimitives.Multiply(lost, 1 / Math.Sqrt(foreseen), lost);
                fresh.AddRange(lost, gained);
            }
        }

        terms = [.. fresh];
    }

    private void Multiply(ReadOnlySpan<double[]> pairs, ReadOnlySpan<double> vector, Span<double> product)
    {
        Span<double> parts = stackalloc double[pairs.Length];
        Matrix.Dots(pairs, vector, parts);
        for (var k = 0; k < parts.Length; k += 2)
        {
            parts[k] = -parts[k];
        }

        TensorPrimitives.Multiply(diagonal, vector, product);
        Matrix.AddTo(product, parts, pairs);
    }

    /// <summary>Between Barzilai and Borwein's (1988) s·y / s·s and y·y / s·y, in the shape's metric.</summary>
    private double ScaleOf(double[] s, double[] y)
    {
        var length = Vec.Norm(Vec.Of(size, i => y[i] / Math.Sqrt(shape[i])));
        var low = Vec.Dot(s, y) / Vec.Dot(s, Vec.Times(shape, s));
        return low * Math.Pow(length / low * (length / Vec.Dot(s, y)), ScaleBlend);
    }

    /// <summary>Step and Gained are s and y over √(s·y). Lost is Bs / √(s·Bs), which each rebuild overwrites.</summary>
    private sealed record SecantPair(double[] Step, double[] Lost, double[] Gained, double Scale);
}
