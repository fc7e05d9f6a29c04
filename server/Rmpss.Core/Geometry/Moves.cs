using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>Long moves and random points. All are feasible.</summary>
internal static class Moves
{
    /// <summary>
    /// Sparsities: uniform, and with most of the total on a few weights, as many optima have. The second is tuned.
    /// </summary>
    public const double Even = 1,
        Sparse = 3;

    /// <summary>Weights that sum to less than this are rounding, and their proportions mean nothing.</summary>
    public const double NothingLeft = 1e-12;

    /// <summary>With this power, points between the centre and a side are uniform in two dimensions. Tuned.</summary>
    private const double Outwards = 0.5;

    /// <summary>
    /// A transfer is drawn from up to this many times what the giver has, so that one in three empties it.
    /// </summary>
    private const double MostTransfer = 1.5;

    /// <summary>Beyond this many coordinates, a walk along every edge costs too much for one random point.</summary>
    private const int MostWalked = 100;

    /// <summary>Guards a division by zero.</summary>
    private const double Tiny = 1e-300;

    /// <summary>A random point: uniform for a sparsity of 1, and ever more on a few coordinates above that.</summary>
    public static double[] Sample(this Region region, Rng rng, double sparsity = Even) =>
        region.Join((polytope, _) => polytope.Sample(rng, sparsity));

    /// <inheritdoc cref="Sample(Region, Rng, double)"/>
    public static double[] Sample(this Polytope polytope, Rng rng, double sparsity)
    {
        var free =
            polytope.Draw?.Invoke(rng, sparsity)
            ?? (
                polytope.HasTotal
                    ? polytope.Share(Vec.Of(polytope.Size, _ => Math.Pow(rng.Exponential(), sparsity)))
                    : Vec.Of(polytope.Size, i => rng.Uniform(polytope.Lower[i], polytope.Upper[i]))
            );
        if (polytope.Draw is not null && polytope.Size <= MostWalked && !polytope.MeetsSides(free))
        {
            return polytope.WalkTowards(free, rng);
        }

        // Projection alone would put nearly every point of a small polytope on its sides.
        return polytope.MeetsSides(free)
            ? free
            : polytope.Project(
                Vec.Between(polytope.Centre, polytope.Project(free), Math.Pow(rng.Uniform(), Outwards / sparsity))
            );
    }

    /// <summary>
    /// Sets one coordinate, as the paper's moves do. The others of a total pay in proportion, so none runs out.
    /// </summary>
    public static double[] With(this Region region, double[] point, int coordinate, double value)
    {
        var (polytope, range) = region.PartOf(coordinate);
        var (part, own) = (point[range], coordinate - range.Start.Value);
        if (polytope.HasTotal)
        {
            var others = Vec.Minus(part, polytope.Lower);
            var spare = Vec.Sum(others) - (value - polytope.Lower[own]);
            others[own] = 0;
            if (Vec.Sum(others) < NothingLeft)
            {
                others = Vec.Of(part.Length, i => i != own && polytope.IsFree(i) ? 1 : 0);
            }

            part = Vec.Step(polytope.Lower, Math.Max(0, spare) / Vec.Sum(others), others);
        }

        part[own] = value;
        var result = (double[])point.Clone();
        polytope.Project(part).CopyTo(result.AsSpan(range));
        return result;
    }

    /// <summary>
    /// Moves a random amount from one coordinate of a block to another, which leaves the rest in their basins.
    /// </summary>
    public static double[] Transfer(this Region region, double[] point, int giver, Rng rng)
    {
        var (polytope, range) = region.PartOf(giver);
        var result = (double[])point.Clone();
        if (polytope.HasTotal)
        {
            var taker = range.Start.Value + rng.Below(polytope.Size);
            var amount = Math.Min(
                region.Upper[taker] - point[taker],
                (point[giver] - region.Lower[giver]) * Math.Min(1, rng.Uniform(0, MostTransfer))
            );
            result[giver] -= amount;
            result[taker] += amount;
        }
        else
        {
            result[giver] = rng.Uniform(region.Lower[giver], region.Upper[giver]);
        }

        polytope.Project(result.AsSpan(range)).CopyTo(result.AsSpan(range));
        return result;
    }

    /// <summary>
    /// A smooth map from anywhere onto the region, which reaches its bounds without piling points up on them.
    /// </summary>
    public static double[] Fold(this Region region, double[] anywhere) =>
        region.Join(
            (polytope, range) =>
            {
                var part = anywhere[range];
                return polytope.Project(
                    polytope.HasTotal
                        ? polytope.Share(Vec.Of(part.Length, i => part[i] * part[i]))
                        : Vec.Of(
                            part.Length,
                            i =>
                                polytope.Lower[i]
                                + (polytope.Upper[i] - polytope.Lower[i]) * Math.Pow(Math.Sin(part[i]), 2)
                        )
                );
            }
        );

    /// <summary>A point that <see cref="Fold"/> maps to this one.</summary>
    public static double[] Unfold(this Region region, double[] point) =>
        region.Join(
            (polytope, range) =>
            {
                var above = Array.ConvertAll(
                    Vec.Minus(point.AsSpan(range), polytope.Lower),
                    height => Math.Max(0, height)
                );
                var sum = Math.Max(Vec.Sum(above), Tiny);
                return Vec.Of(
                    above.Length,
                    i =>
                        !polytope.IsFree(i) ? 0
                        : polytope.HasTotal ? Math.Sqrt(above[i] / sum)
                        : Math.Asin(Math.Sqrt(Math.Min(1, above[i] / (polytope.Upper[i] - polytope.Lower[i]))))
                );
            }
        );

    /// <summary>
    /// From the centre along each edge in turn: to a point's own coordinate if there is room, and else anywhere. Unlike a
    /// projection, that does not crowd the side that cuts the point off.
    /// </summary>
    private static double[] WalkTowards(this Polytope polytope, double[] goal, Rng rng)
    {
        var point = polytope.Centre;
        foreach (var edge in rng.Shuffled(Tableau.Edges(polytope, point, near: 0)))
        {
            var direction = edge.Changes.Dense(polytope.Size);
            var (behind, ahead) = (-polytope.Reach(point, Vec.Times(-1, direction)), polytope.Reach(point, direction));
            var wanted = edge.Coordinate is >= 0 and var i ? (goal[i] - point[i]) / direction[i] : double.NaN;
            point = Vec.Step(
                point,
                wanted >= behind && wanted <= ahead ? wanted : rng.Uniform(behind, ahead),
                direction
            );
        }

        return polytope.Project(point);
    }

    /// <summary>Deals out what the lower bounds leave of the total, in these proportions.</summary>
    private static double[] Share(this Polytope polytope, double[] proportions)
    {
        var free = Vec.Of(polytope.Size, i => polytope.IsFree(i) ? proportions[i] : 0);
        return Vec.Sum(free) is > 0 and var sum
            ? Vec.Step(polytope.Lower, (1 - Vec.Sum(polytope.Lower)) / sum, free)
            : [.. polytope.Centre];
    }
}
