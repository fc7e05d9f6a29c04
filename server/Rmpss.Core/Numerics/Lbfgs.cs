namespace Rmpss.Numerics;

/// <summary>A function's value, and a way to get its gradient there, which is dearer and not always wanted.</summary>
internal delegate (double Value, Func<double[]> Gradient) Smooth(double[] point);

/// <summary>L-BFGS with backtracking (Nocedal, 1980), for functions of our own whose gradients are known.</summary>
internal static class Lbfgs
{
    /// <summary>A step is cut this often, to a third each time, before the search gives up.</summary>
    private const int MostCuts = 6;

    /// <param name="function">Infinite or NaN where it is not defined.</param>
    /// <param name="point">Where to start.</param>
    /// <param name="iterations">The most steps. All of them are remembered.</param>
    /// <param name="longest">No coordinate moves further than this in a step.</param>
    /// <param name="leastGain">A step that gains less is the last.</param>
    public static (double[] Point, double Value) Minimise(
        Smooth function,
        double[] point,
        int iterations,
        double longest,
        double leastGain
    )
    {
        var (value, gradientAt) = function(point);
        var (lessons, gradient) = (
            new List<(double[] Step, double[] Change)>(),
            double.IsFinite(value) ? gradientAt() : null
        );
        for (var iteration = 0; iteration < iterations && gradient is not null; iteration++)
        {
            var step = Direction(gradient, lessons);
            step = Vec.Times(Math.Min(1, longest / Vec.MaxNorm(step)), step);
            var (next, cuts) = (function(Vec.Step(point, 1, step)), 0);
            for (; !(next.Value < value) && cuts < MostCuts; cuts++)
            {
                step = Vec.Times(1.0 / 3, step);
                next = function(Vec.Step(point, 1, step));
            }

            if (!(next.Value < value))
            {
                break;
            }

            var isLast =
                value - next.Value < leastGain && cuts == 0 && lessons.Count > 1 || iteration + 1 == iterations;
            (point, value) = (Vec.Step(point, 1, step), next.Value);
            var later = isLast ? null : next.Gradient();
            if (later is not null && Vec.Minus(later, gradient) is var change && Vec.Dot(step, change) > 0)
            {
                lessons.Add((step, change));
            }

            gradient = later;
        }

        return (point, value);
    }

    private static double[] Direction(double[] gradient, List<(double[] Step, double[] Change)> lessons)
    {
        var (direction, parts) = (Vec.Times(-1, gradient), new double[lessons.Count]);
        for (var k = lessons.Count - 1; k >= 0; k--)
        {
            parts[k] = Vec.Dot(lessons[k].Step, direction) / Vec.Dot(lessons[k].Step, lessons[k].Change);
            Vec.AddTo(direction, -parts[k], lessons[k].Change);
        }

        if (lessons is [.., var last])
        {
            direction = Vec.Times(Vec.Dot(last.Step, last.Change) / Vec.Dot(last.Change, last.Change), direction);
        }

        foreach (var (k, (step, change)) in lessons.Index())
        {
            Vec.AddTo(direction, parts[k] - Vec.Dot(change, direction) / Vec.Dot(step, change), step);
        }

        return direction;
    }
}
