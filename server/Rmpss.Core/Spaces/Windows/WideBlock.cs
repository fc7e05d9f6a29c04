using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Windows;

/// <summary>A block whose bounds are missing, or so far apart that they may say nothing of the answer's size.</summary>
internal abstract class WideBlock(Labels labels, double[] lower, double[] upper)
{
    /// <summary>Nearer bounds are taken at their word: a search resolves them to 1e-7 of a unit.</summary>
    protected const double Wide = 1e6;

    /// <summary>A bound or a total of this size is hardly meant, so its middle is no guess at the answer.</summary>
    protected const double Immense = 1e12;

    /// <summary>A scale is at least this many lots, so that the last lot of a window is close to its wall.</summary>
    protected const double FewestLots = 3;

    public Labels Labels => labels;

    public double[] Lower => lower;

    public double[] Upper => upper;

    /// <summary>How far each number can move, about.</summary>
    public double[] Spans { get; protected init; } = [];

    /// <summary>Why the block cannot be searched as a whole, if it cannot.</summary>
    protected string? Unbounded { get; init; }

    /// <summary>The point whose size stands in for that of a start.</summary>
    protected double[] Guess { get; init; } = [];

    /// <summary>A number is followed until it has grown to this many times its first window.</summary>
    public abstract double Horizon { get; }

    /// <summary>How many times as far as a wall it is worth looking, where the function is flat up to there.</summary>
    public abstract double Sight { get; }

    /// <summary>Null for a block that is searched as it stands.</summary>
    public static WideBlock? Of(Block block) =>
        block switch
        {
            Box box => WideBox.Of(box),
            Simplex simplex => WideSimplex.Of(simplex),
            _ => null,
        };

    /// <summary>The scale of each number of a point: positive, no less than its size, and infinite if it needs no window.</summary>
    public abstract double[] ScalesAt(double[] point);

    /// <summary>The part of the block in which no number is further from zero than its radius.</summary>
    public abstract Block Within(double[] radii);

    /// <summary>The point that sets the first scale, from the block's part of the start and of the best earlier row.</summary>
    public double[] Anchor(Problem problem, PerWeight? start, double[]? best)
    {
        if (Unbounded is { } cause && (problem.Method is RmpssMethod || start is null && best is null))
        {
            var remedy =
                problem.Method is RmpssMethod
                    ? "Method 'rmpss' cannot search it: use method 'adaptive'"
                    : "Give a start (x0) or a row of earlier to set the scale";
            throw Require.Refusal(
                ProblemFault.UnboundedSpace,
                $"The space is unbounded: {cause}. {remedy}, or give nearer bounds."
            );
        }

        // All zeros say nothing of the scale. But equalities are judged by the ranges seen, so with one it must start small.
        var hasEquality = problem.SubjectTo?.Values.Any(bounds => bounds.Low == bounds.High) == true;
        var given = Labels.ExpandStart(start ?? 0);
        double[] anchor = [.. given.Zip(best ?? given, Math.MaxMagnitude)];
        return Vec.MaxNorm(anchor) > 0 || hasEquality ? anchor : Guess;
    }

    public double[] Clamped(double[] point) => Vec.Clamped(point, lower, upper);

    protected (double[] Lower, double[] Upper) BoundsWithin(double[] radii) =>
        ([.. Lower.Zip(radii, (bound, radius) => Math.Max(bound, -radius))], [.. Upper.Zip(radii, Math.Min)]);
}
