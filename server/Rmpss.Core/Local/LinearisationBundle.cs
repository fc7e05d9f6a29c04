using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// The bundle of <see cref="Sqp"/>: the latest outputs y(x_j) and their Jacobians J_j. Any term or Lagrangian f = w·y gets
/// from them its cutting planes f(x_j) + g_j·(x - x_j), with g_j = J_j'w, and its BFGS secant pairs (Δx_j, Δg_j).
/// </summary>
internal sealed class LinearisationBundle(int[] free)
{
    /// <summary>It holds Base + PerDirection · n planes, for n free coordinates: enough for a few corners. Tuned.</summary>
    private const int PerDirection = 3,
        Base = 10;

    /// <summary>A cap on planes · outputs · coordinates, which bounds the memory and the time of a step.</summary>
    private const int MostNumbers = 400_000;

    /// <summary>Older secant pairs cost time, and later updates undo their effect.</summary>
    private const int MostPairs = 60;

    /// <summary>Powell's damping keeps s·y ≥ Damping · s·Hs.</summary>
    private const double Damping = 0.2;

    /// <summary>Each update spoils the earlier ones a little, so all are made again. Tuned.</summary>
    private const int Passes = 2;

    /// <summary>Over a shorter step, gradients differ mostly by their errors.</summary>
    private const double ShortestStep = 1e-6;

    /// <summary>A linearisation error e shows concavity if -e > Above · |g| · distance.</summary>
    private const double Above = 1e-4;

    /// <summary>Old planes are then lowered by Lowering · concavity · distance². Tuned.</summary>
    private const double Lowering = 4;

    private readonly List<Linearisation> all = [];
    private int forgotten;

    public IReadOnlyList<Linearisation> All => all;

    public void Add(Linearisation latest)
    {
        all.Add(latest);
        var numbers = latest.Gradients.Length * latest.At.Point.Length;
        if (all.Count > Math.Min(Base + PerDirection * free.Length, MostNumbers / numbers))
        {
            all.RemoveAt(0);
            forgotten = Math.Max(0, forgotten - 1);
        }
    }

    /// <summary>Keeps the linearisations as planes only.</summary>
    public void ForgetCurvature() => forgotten = all.Count;

    /// <summary>
    /// A term's planes, with their levels f(x) - |e_j| - Lowering · η |x - x_j|² at a point x, for the linearisation errors
    /// e_j and the concavity η = max(0, -e / distance²). Else old planes would block the way; compare the redistributed
    /// bundle method (Hare and Sagastizábal, 2010). The latest has η = 0. An equality has only that, at the level f(x).
    /// </summary>
    public IEnumerable<(double Level, double[] Gradient)> PlanesOf(Affine term, VectorTrial here)
    {
        var planes = all.TakeLast(term.IsEquality ? 1 : all.Count)
            .Select(own => (own.At, Gradient: own.GradientOf(term)))
            .ToList();
        var last = planes.Count - 1;
        var concavity = planes.Select((old, j) => Math.Max(Concavity(j, here), Concavity(last, old.At))).Max();
        return planes.Select((plane, j) => (term.At(here.Outputs) - Drop(j), plane.Gradient));

        double Drop(int j)
        {
            var (error, distance) = Gap(j, here);
            return term.IsEquality ? 0 : Math.Abs(error) + (j < last ? Lowering * concavity * distance * distance : 0);
        }

        // The linearisation error e_j = f(x) - f(x_j) - g_j·(x - x_j).
        (double Error, double Distance) Gap(int j, VectorTrial at)
        {
            var offset = Vec.Minus(at.Point, planes[j].At.Point);
            var rise = term.At(at.Outputs) - term.At(planes[j].At.Outputs);
            return (rise - Vec.Dot(planes[j].Gradient, offset), Vec.Norm(offset));
        }

        double Concavity(int j, VectorTrial at)
        {
            var (error, distance) = Gap(j, at);
            var isAbove = distance > ShortestStep && -error > Above * distance * Vec.Norm(planes[j].Gradient);
            return isAbove ? -error / (distance * distance) : 0;
        }
    }

    /// <summary>
    /// The damped BFGS Hessian of a term over the free coordinates, plus μI for the regularisation μ. It is built afresh,
    /// since the Lagrangian's multipliers change from step to step.
    /// </summary>
    public double[][] HessianOf(Affine term, double regularisation)
    {
        var latest = all.Skip(forgotten).TakeLast(MostPairs + 1).ToList();
        var points = latest.ConvertAll(own => Vec.Pick(own.At.Point, free));
        var gradients = latest.ConvertAll(own => Vec.Pick(own.GradientOf(term), free));
        var pairs = Differences(points)
            .Zip(Differences(gradients))
            .Where(pair => Vec.Norm(pair.First) > ShortestStep)
            .ToList();

        // Directions that no step has tried get the median curvature.
        var curvatures = pairs.Select(pair => Curvature(pair.First, pair.Second));
        var typical = regularisation + Vec.Median(curvatures.DefaultIfEmpty());
        double[][] hessian = [.. free.Select((_, i) => Vec.Times(typical, Vec.Unit(free.Length, i)))];
        foreach (var (s, y) in Enumerable.Repeat(pairs, Passes).SelectMany(pass => pass))
        {
            Update(hessian, s, Vec.Step(y, regularisation, s));
        }

        return hessian;

        static IEnumerable<double[]> Differences(List<double[]> list) =>
            list.Zip(list.Skip(1), (a, b) => Vec.Minus(b, a));
    }

    /// <summary>√(|y| s·y / |s|³): the geometric mean of the curvatures s·y / s·s and |y| / |s|.</summary>
    private static double Curvature(double[] s, double[] y) =>
        Math.Sqrt(Vec.Norm(y) * Math.Max(0, Vec.Dot(s, y)) / Math.Pow(Vec.Norm(s), 3));

    /// <summary>BFGS: H ← H + yy' / s·y - Hs(Hs)' / s·Hs, after Powell's (1978) damping y ← θy + (1 - θ)Hs.</summary>
    private static void Update(double[][] hessian, double[] s, double[] y)
    {
        var hs = Matrix.Times(hessian, s);
        var (before, seen) = (Vec.Dot(s, hs), Vec.Dot(s, y));
        y = seen >= Damping * before ? y : Vec.Between(hs, y, (1 - Damping) * before / (before - seen));
        var after = Vec.Dot(s, y);
        for (var i = 0; i < hessian.Length; i++)
        {
            Vec.AddTo(hessian[i], y[i] / after, y);
            Vec.AddTo(hessian[i], -hs[i] / before, hs);
        }
    }
}
