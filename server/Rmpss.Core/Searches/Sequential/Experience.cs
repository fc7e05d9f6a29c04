using Rmpss.Numerics;

namespace Rmpss.Searches.Sequential;

/// <summary>
/// The latest tangents. They are of the outputs themselves, so they serve any aim: as cutting planes, and as the
/// curvature of any weighted sum.
/// </summary>
internal sealed class Experience(int[] free)
{
    /// <summary>Enough planes for a few corners. Tuned.</summary>
    private const int PerDirection = 3,
        Base = 10;

    /// <summary>In all their gradients, which bounds the memory and the time of a step.</summary>
    private const int MostNumbers = 400_000;

    /// <summary>The steps that curvature is learned from. Older ones cost time, and have been overwritten.</summary>
    private const int MostLessons = 60;

    /// <summary>Powell's damping: a step leaves at least this share of the curvature that was believed along it.</summary>
    private const double Damping = 0.2;

    /// <summary>Each update spoils the earlier ones a little, so all are made again. Tuned.</summary>
    private const int Passes = 2;

    /// <summary>Over a shorter step, slopes differ mostly by their errors.</summary>
    private const double ShortestLesson = 1e-6;

    private readonly List<Tangent> tangents = [];
    private int forgotten;

    public IReadOnlyList<Tangent> Tangents => tangents;

    public void Add(Tangent tangent)
    {
        tangents.Add(tangent);
        if (
            tangents.Count
            > Math.Min(
                Base + PerDirection * free.Length,
                MostNumbers / (tangent.Gradients.Length * tangent.At.Point.Length)
            )
        )
        {
            tangents.RemoveAt(0);
            forgotten = Math.Max(0, forgotten - 1);
        }
    }

    /// <summary>Keeps the tangents as planes only.</summary>
    public void ForgetCurvature() => forgotten = tangents.Count;

    /// <summary>
    /// The BFGS Hessian of a sum over the free coordinates, plus a stiffness. It is built afresh, since the weights are
    /// multipliers that change from step to step.
    /// </summary>
    public double[][] Curvature(Term sum, double stiffness)
    {
        var latest = tangents
            .Skip(forgotten)
            .TakeLast(MostLessons + 1)
            .Select(tangent => (tangent.At.Point, Slope: tangent.SlopeOf(sum)))
            .ToList();
        var lessons = latest
            .Zip(
                latest.Skip(1),
                (a, b) =>
                    (
                        Step: Vec.Pick(Vec.Minus(b.Point, a.Point), free),
                        Change: Vec.Pick(Vec.Minus(b.Slope, a.Slope), free)
                    )
            )
            .Where(lesson => Vec.Norm(lesson.Step) > ShortestLesson)
            .ToList();

        // Directions that no step has tried get a typical curvature, between that along a step and the size of its change.
        var bends = lessons.Select(lesson =>
            Math.Sqrt(
                Vec.Norm(lesson.Change)
                    * Math.Max(0, Vec.Dot(lesson.Step, lesson.Change))
                    / Math.Pow(Vec.Norm(lesson.Step), 3)
            )
        );
        var typical = stiffness + Vec.Median(bends.DefaultIfEmpty());
        double[][] matrix = [.. free.Select((_, i) => Vec.Times(typical, Vec.Unit(free.Length, i)))];
        foreach (var (step, change) in Enumerable.Repeat(lessons, Passes).SelectMany(all => all))
        {
            Learn(matrix, step, Vec.Step(change, stiffness, step));
        }

        return matrix;
    }

    private static void Learn(double[][] matrix, double[] step, double[] change)
    {
        var believed = Matrix.Times(matrix, step);
        var (before, seen) = (Vec.Dot(step, believed), Vec.Dot(step, change));
        change =
            seen >= Damping * before ? change : Vec.Between(believed, change, (1 - Damping) * before / (before - seen));
        var after = Vec.Dot(step, change);
        for (var i = 0; i < matrix.Length; i++)
        {
            Vec.AddTo(matrix[i], change[i] / after, change);
            Vec.AddTo(matrix[i], -believed[i] / before, believed);
        }
    }
}
