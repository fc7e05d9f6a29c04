using Rmpss.Numerics;
using Rmpss.Searching;

namespace Rmpss.Local;

/// <summary>An affine function of a vector of outputs y: Weights · y - Level.</summary>
internal sealed record Affine(double[] Weights, double Level)
{
    /// <summary>Whether it is one of the two sides of an equality.</summary>
    public bool IsEquality { get; init; }

    public double At(double[] outputs) => Vec.Dot(Weights, outputs) - Level;

    /// <summary>The same term, where there is one more output.</summary>
    public Affine Padded() => this with { Weights = [.. Weights, 0] };

    public Affine Over(double scale) =>
        this with
        {
            Weights = Vec.Of(Weights.Length, k => Weights[k] / scale),
            Level = Level / scale,
        };
}

/// <summary>Minimise max_i f_i subject to c_j ≤ 0, where the terms f and c are affine in the outputs.</summary>
internal sealed record MinimaxProblem(Affine[] Objectives, Affine[] Constraints)
{
    /// <summary>The signed objective, within the bounds on outputs.</summary>
    public static MinimaxProblem Of(RunContext run)
    {
        var bounds = run.OutputBounds!.Bounds;
        var constraints =
            from k in Enumerable.Range(0, bounds.Count)
            from side in (Affine[])[Term(k, 1, bounds[k].High), Term(k, -1, bounds[k].Low)]
            where double.IsFinite(side.Level)
            select side with
            {
                IsEquality = bounds[k].Low == bounds[k].High,
            };
        return new([Term(0, run.Sense.Sign, 0)], [.. constraints]);

        Affine Term(int output, double sign, double bound) =>
            new(Vec.Times(sign, Vec.Unit(bounds.Count, output)), sign * bound);
    }

    public double ValueAt(double[] outputs) => Objectives.Max(term => term.At(outputs));

    public double ViolationAt(double[] outputs) => Constraints.Sum(term => Math.Max(0, term.At(outputs)));

    /// <summary>The same problem with one more output, which must be at most 0.</summary>
    public MinimaxProblem WithExcess()
    {
        var count = Objectives[0].Weights.Length;
        return new(
            [.. Objectives.Select(term => term.Padded())],
            [.. Constraints.Select(term => term.Padded()), new(Vec.Unit(count + 1, count), 0)]
        );
    }

    /// <summary>The same problem in units of some size of each term. The objectives must share theirs.</summary>
    public MinimaxProblem Over(Func<Affine, double> sizeOf)
    {
        var shared = Usable(Objectives.Max(sizeOf));
        var constraints = Constraints.Select(term => term.Over(Usable(Size(term))));
        return new([.. Objectives.Select(term => term.Over(shared))], [.. constraints]);

        double Size(Affine term) => sizeOf(term) is > 0 and var size ? size : Math.Abs(term.Level);
        static double Usable(double size) => double.IsNormal(size) ? size : 1;
    }
}
