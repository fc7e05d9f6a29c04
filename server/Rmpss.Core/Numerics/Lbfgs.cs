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
        var gradient = double.IsFinite(value) ? gradientAt() : null;
        List<(double[] Step, double[] Change)> pairs = [];
        for (var iteration = 0; iteration < iterations && gradient is not null; iteration++)
        {
            var scale = pairs is [.., var (s, y)] ? Vec.Dot(s, y) / Vec.Dot(y, y) : 1;
            var step = TwoLoop(gradient, pairs, vector => Vec.Times(scale, vector));
            step = Vec.Times(Math.Min(1, longest / Vec.MaxNorm(step)), step);
            var next = function(Vec.Step(point, 1, step));
            var cuts = 0;
            for (; !(next.Value < value) && cuts < MostCuts; cuts++)
            {
                step = Vec.Times(1.0 / 3, step);
                next = function(Vec.Step(point, 1, step));
            }

            if (!(next.Value < value))
            {
                break;
            }

            var isSlow = value - next.Value < leastGain && cuts == 0 && pairs.Count > 1;
            (point, value) = (Vec.Step(point, 1, step), next.Value);
            var later = isSlow || iteration + 1 == iterations ? null : next.Gradient();
            if (later is not null && Vec.Dot(step, Vec.Minus(later, gradient)) > 0)
            {
                pairs.Add((step, Vec.Minus(later, gradient)));
            }

            gradient = later;
        }

        return (point, value);
    }

    /// <summary>−Hg by the two-loop recursion over the secant pairs (s, y), given the product with the first H.</summary>
    public static double[] TwoLoop(
        double[] gradient,
        List<(double[] S, double[] Y)> pairs,
        Func<double[], double[]> initial
    )
    {
        var direction = Vec.Times(-1, gradient);
        var alphas = new double[pairs.Count];
        foreach (var (k, (step, change)) in pairs.Index().Reverse())
        {
            alphas[k] = Vec.Dot(step, direction) / Vec.Dot(step, change);
            Vec.AddTo(direction, -alphas[k], change);
        }

        direction = initial(direction);
        foreach (var (k, (step, change)) in pairs.Index())
        {
            Vec.AddTo(direction, alphas[k] - Vec.Dot(change, direction) / Vec.Dot(step, change), step);
        }

        return direction;
    }
}
