using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// The weighted L1 ball Σ cost · |x − centre| ≤ radius. It has a facet for every pattern of signs, far too many to
/// list, and a kink wherever a coordinate passes the centre.
/// </summary>
internal sealed record L1Ball(double[] Costs, double[] Centre, double Radius)
{
    /// <summary>The same constraint with sides whose normals have length 1, so that its slack is a distance.</summary>
    public L1Ball Normalised()
    {
        var row = new Row(Costs, 0, Radius).Normalised();
        return new(row.Normal, Centre, row.Upper);
    }

    public double LevelAt(ReadOnlySpan<double> point)
    {
        var level = 0.0;
        for (var i = 0; i < Costs.Length; i++)
        {
            level += Costs[i] * Math.Abs(point[i] - Centre[i]);
        }

        return level;
    }

    public bool HasKinkBetween(int coordinate, double low, double high) =>
        Costs[coordinate] > 0 && low < Centre[coordinate] && Centre[coordinate] < high;

    /// <summary>The side that faces a point. A coordinate on its kink counts as above it.</summary>
    public Row SideFacing(double[] point)
    {
        var normal = Vec.Of(Costs.Length, i => point[i] < Centre[i] ? -Costs[i] : Costs[i]);
        return new(normal, double.NegativeInfinity, Radius + Vec.Dot(normal, Centre));
    }

    /// <summary>The side that faces the end of a step, as a constraint on steps from a point within the ball.</summary>
    public Row SideOnStep(ReadOnlySpan<double> point, ReadOnlySpan<double> step)
    {
        // Summed so that sides which meet at the point agree on its slack to the last digit.
        var normal = new double[Costs.Length];
        var room = Math.Max(0, Radius - LevelAt(point));
        for (var i = 0; i < normal.Length; i++)
        {
            var offset = point[i] - Centre[i];
            normal[i] = offset + step[i] < 0 ? -Costs[i] : Costs[i];
            room += Costs[i] * Math.Abs(offset) - normal[i] * offset;
        }

        return new(normal, double.NegativeInfinity, room);
    }

    /// <summary>The greatest t ≤ most with point + t · direction in the ball, from a point within it.</summary>
    public double Reach(ReadOnlySpan<double> point, double[] direction, double most)
    {
        // Newton's method from outside, which ends since the level is convex and piecewise linear.
        var negligible = Polytope.Rounding * Vec.MaxNorm(direction);
        while (double.IsFinite(most))
        {
            var side = SideOnStep(point, Vec.Times(most, direction));
            var rate = Vec.Dot(side.Normal, direction);
            if (!(rate > negligible && side.Upper / rate < most))
            {
                break;
            }

            most = side.Upper / rate;
        }

        return most;
    }
}
