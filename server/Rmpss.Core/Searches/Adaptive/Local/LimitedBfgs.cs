using System.Numerics.Tensors;
using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// L-BFGS (Nocedal, 1980): a model of the Hessian as a diagonal, plus two rank-one terms for each step that it
/// remembers. It is rebuilt at every step on a diagonal of the latest scale, so a poor first guess does not linger.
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

    /// <summary>Terms that cancel could leave no bend at all, so this share of the diagonal's always stays.</summary>
    private const double LeastBend = 1e-8;

    /// <summary>One step cuts the curvature along it to no less than this share. Tuned; Powell has 0.2.</summary>
    private const double Damping = 0.05;

    /// <summary>The diagonal takes the least scale of this many steps. Tuned.</summary>
    private const int ScaleMemory = 20;

    /// <summary>A step's scale lies this far from the lower estimate to the higher, by logarithms. Tuned.</summary>
    private const double ScaleBlend = 0.4;

    /// <summary>Second derivatives give a shape only if this share of the edges bend upwards. Tuned.</summary>
    private const double LeastBent = 0.7;

    /// <summary>
    /// Bounds on a bend, against the typical one. One that is too low gives a wild step; one that is very high is usual
    /// for a weight near zero.
    /// </summary>
    private const double FlattestShape = 1e-4,
        SteepestShape = 1e10;

    /// <summary>
    /// A new shape costs all the memory, so it must change one bend by this factor against another. Tuned.
    /// </summary>
    private const double ShapeDrift = 9;

    private readonly int memory =
        size > LargeSize ? LargeMemory : Math.Min(MemoryPerWeight * size + BaseMemory, MostMemory);
    private readonly List<Lesson> steps = [];

    /// <summary>In pairs: the square of the first is taken from the diagonal, and that of the second added.</summary>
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

    /// <summary>
    /// The step to the model's lowest point if no bound is in the way, by Nocedal's two loops (1980). It is exact
    /// while the diagonal is even, and otherwise a good guess.
    /// </summary>
    public double[] FreeStep(double[] gradient)
    {
        var step = Vec.Times(-1, gradient);
        Span<double> parts = stackalloc double[steps.Count];
        for (var k = steps.Count - 1; k >= 0; k--)
        {
            parts[k] = Vec.Dot(steps[k].Step, step) / steps[k].Reach;
            Vec.AddTo(step, -parts[k], steps[k].Gained);
        }

        TensorPrimitives.Divide(step, diagonal, step);
        for (var k = 0; k < steps.Count; k++)
        {
            Vec.AddTo(step, (parts[k] - Vec.Dot(steps[k].Gained, step)) / steps[k].Reach, steps[k].Step);
        }

        return step;
    }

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
    public void Learn(double[] step, double[] change)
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

        var gained = Vec.Times(1 / Math.Sqrt(Vec.Dot(step, change)), change);
        steps.Add(new(step, Lost: expected, gained, ScaleOf(step, change)));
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
        if (bent.Count < Math.Max(2, LeastBent * slopes.Count))
        {
            return false;
        }

        // An edge's bend includes that of the coordinates that make up for it, put at half of the least.
        var typical = Vec.Median(bent.Select(slope => slope.Bend));
        var shared = Math.Max(bent.Min(slope => slope.Bend) / typical, FlattestShape) / 2;
        var (fresh, touched) = ((double[])shape.Clone(), bent.SelectMany(slope => slope.Edge.Changes.Indices).ToList());
        touched.ForEach(i => fresh[i] = shared);
        bent.ForEach(slope =>
            fresh[slope.Edge.Coordinate] = Math.Clamp(slope.Bend / typical - shared, shared, SteepestShape)
        );
        if (touched.Max(i => fresh[i] / shape[i]) <= ShapeDrift * touched.Min(i => fresh[i] / shape[i]))
        {
            return false;
        }

        (shape, diagonal) = (fresh, Vec.Times(typical, fresh));
        steps.Clear();
        terms = [];
        return true;
    }

    private void Rebuild()
    {
        // A line search soon cuts a step that is too long, but BFGS is slow to unlearn too much curvature.
        TensorPrimitives.Multiply(shape, steps.TakeLast(ScaleMemory).Min(lesson => lesson.Scale), diagonal);
        var (fresh, count) = (new double[2 * steps.Count][], 0);
        foreach (var (step, lost, gained, _) in steps)
        {
            Multiply(fresh.AsSpan(0, count), step, lost);
            if (Vec.Dot(step, lost) is > 0 and var foreseen)
            {
                TensorPrimitives.Multiply(lost, 1 / Math.Sqrt(foreseen), lost);
                (fresh[count], fresh[count + 1], count) = (lost, gained, count + 2);
            }
        }

        terms = fresh[..count];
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

    /// <summary>Between the two estimates of Barzilai and Borwein (1988).</summary>
    private double ScaleOf(double[] step, double[] change)
    {
        var (seen, length) = (Vec.Dot(step, change), Vec.Norm(Vec.Of(size, i => change[i] / Math.Sqrt(shape[i]))));
        var low = seen / Vec.Dot(step, Vec.Of(size, i => shape[i] * step[i]));
        return low * Math.Pow(length / low * (length / seen), ScaleBlend);
    }

    /// <summary>What one step adds to the model.</summary>
    /// <param name="Step">The step.</param>
    /// <param name="Lost">The term that takes away what the model had along it. Each rebuild overwrites this.</param>
    /// <param name="Gained">The term that puts in what was seen.</param>
    /// <param name="Scale">The scale of the diagonal that the step suggests.</param>
    private sealed record Lesson(double[] Step, double[] Lost, double[] Gained, double Scale)
    {
        /// <summary>The root of the step times the change of gradient.</summary>
        public double Reach { get; } = Vec.Dot(Step, Gained);
    }
}
