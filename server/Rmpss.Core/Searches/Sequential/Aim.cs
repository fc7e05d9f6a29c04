using Rmpss.Goals;
using Rmpss.Numerics;

namespace Rmpss.Searches.Sequential;

/// <summary>A weighted sum of a point's readings, less a level.</summary>
internal sealed record Term(double[] Weights, double Level)
{
    /// <summary>Whether it is one of the two sides of an equality.</summary>
    public bool IsEquality { get; init; }

    public double At(double[] readings) => Vec.Dot(Weights, readings) - Level;

    public Term Over(double scale) =>
        this with
        {
            Weights = Vec.Of(Weights.Length, k => Weights[k] / scale),
            Level = Level / scale,
        };
}

/// <summary>What one constrained search is for: the least of the largest of its goals, with no side above zero.</summary>
internal sealed record Aim(Term[] Goals, Term[] Sides)
{
    /// <summary>The objective, within the bounds on outputs.</summary>
    public static Aim Of(Demands demands, Ranking ranking)
    {
        var sides = demands.Bounds.SelectMany(
            (bounds, k) =>
                ((Term[])[Of(k, 1, bounds.High), Of(k, -1, bounds.Low)])
                    .Where(side => double.IsFinite(side.Level))
                    .Select(side => side with { IsEquality = bounds.Low == bounds.High })
        );
        return new([Of(0, ranking.RankOf(1), 0)], [.. sides]);

        Term Of(int output, double sign, double bound) =>
            new(Vec.Times(sign, Vec.Unit(demands.Names.Count, output)), sign * bound);
    }

    public double ValueAt(double[] readings) => Goals.Max(goal => goal.At(readings));

    public double ExcessAt(double[] readings) => Sides.Sum(side => Math.Max(0, side.At(readings)));

    /// <summary>The same aim in units of some size of each term. The goals must share theirs.</summary>
    public Aim Over(Func<Term, double> sizeOf)
    {
        var shared = Goals.Max(sizeOf);
        return new(
            [.. Goals.Select(goal => goal.Over(Usable(shared)))],
            [.. Sides.Select(side => side.Over(Usable(sizeOf(side) is > 0 and var size ? size : Math.Abs(side.Level))))]
        );

        static double Usable(double size) => double.IsNormal(size) ? size : 1;
    }
}
