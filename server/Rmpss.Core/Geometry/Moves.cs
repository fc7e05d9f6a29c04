using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>Long moves and random points. All are feasible.</summary>
internal static class Moves
{
    /// <summary>Sparsities: uniform, and with most on a few weights, as many optima have. Tuned.</summary>
    public const double Even = 1,
        Sparse = 3;

    /// <summary>Weights that sum to less than this are rounding, and their proportions mean nothing.</summary>
    public const double NothingLeft = 1e-12;

    /// <summary>With this power, points between the centre and a side are uniform in two dimensions. Tuned.</summary>
    private const double Outwards = 0.5;

    /// <summary>A transfer is uniform up to this times the giver's weight, so one in three empties it.</summary>
    private const double MostTransfer = 1.5;

    /// <summary>Beyond this many coordinates, a walk along every edge costs too much for one random point.</summary>
    private const int MostWalked = 100;

    /// <summary>Guards a division by zero.</summary>
    private const double Tiny = 1e-300;

    /// <summary>Weights ∝ E^sparsity for exponential E, which is uniform for a sparsity of 1.</summary>
    public static double[] Sample(this Region region, Rng rng, double sparsity = Even) =>
        region.Join((polytope, _) => polytope.Sample(rng, sparsity));

    /// <inheritdoc cref="Sample(Region, Rng, double)"/>
    public static double[] Sample(this Polytope polytope, Rng rng, double sparsity)
    {
        var free =
            polytope.Draw is { } draw ? draw(rng, sparsity)
            : polytope.HasTotal ? polytope.Share(Vec.Of(polytope.Size, _ => Math.Pow(rng.Exponential(), sparsity)))
            : Vec.Of(polytope.Size, i => rng.Uniform(polytope.Lower[i], polytope.Upper[i]));
        if (polytope.MeetsSides(free))
        {
            return free;
        }

        if (polytope.Draw is not null && polytope.Size <= MostWalked)
        {
            return polytope.WalkTowards(free, rng);
        }

        // Projection alone would put nearly every point of a small polytope on its sides.
        var share = Math.Pow(rng.Uniform(), Outwards / sparsity);
        return polytope.Project(Vec.Between(polytope.Centre, polytope.Project(free), share));
    }

    /// <summary>The paper's move: sets one coordinate, and the others of a total pay in proportion.</summary>
    public static double[] With(this Region region, double[] point, int coordinate, double value)
    {
        var (polytope, range) = region.PartOf(coordinate);
        var part = point[range];
        var own = coordinate - range.Start.Value;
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
        return [.. point.AsSpan(..range.Start), .. polytope.Project(part), .. point.AsSpan(range.End..)];
    }

    /// <summary>Moves a random amount from one coordinate of a block to another.</summary>
    public static double[] Transfer(this Region region, double[] point, int giver, Rng rng)
    {
        var (polytope, range) = region.PartOf(giver);
        var result = (double[])point.Clone();
        if (polytope.HasTotal)
        {
            var taker = range.Start.Value + rng.Below(polytope.Size);
            var share = Math.Min(1, rng.Uniform(0, MostTransfer));
            var amount = Math.Min(region.Upper[taker] - point[taker], (point[giver] - region.Lower[giver]) * share);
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
    /// A smooth map from anywhere onto the region, which reaches its bounds without piling points up on them:
    /// x − lower ∝ y² with a total, and x − lower = (upper − lower) sin² y without.
    /// </summary>
    public static double[] Fold(this Region region, double[] anywhere) =>
        region.Join((polytope, range) => polytope.Project(polytope.Fold(anywhere[range])));

    /// <summary>A point that the fold maps to this one.</summary>
    public static double[] Unfold(this Region region, double[] point) =>
        region.Join((polytope, range) => polytope.Unfold(point[range]));

    private static double[] Fold(this Polytope polytope, double[] y) =>
        polytope.HasTotal
            ? polytope.Share(Vec.Times(y, y))
            : Vec.Of(y.Length, i => polytope.Lower[i] + polytope.Width(i) * Math.Pow(Math.Sin(y[i]), 2));

    private static double[] Unfold(this Polytope polytope, double[] point)
    {
        var above = Vec.Of(point.Length, i => Math.Max(0, point[i] - polytope.Lower[i]));
        var sum = Math.Max(Vec.Sum(above), Tiny);
        return Vec.Of(above.Length, i => polytope.IsFree(i) ? Root(i) : 0);

        double Root(int i) =>
            polytope.HasTotal
                ? Math.Sqrt(above[i] / sum)
                : Math.Asin(Math.Sqrt(Math.Min(1, above[i] / polytope.Width(i))));
    }

    private static double Width(this Polytope polytope, int i) => polytope.Upper[i] - polytope.Lower[i];

    /// <summary>
    /// A sweep of coordinate hit-and-run from the centre, along each edge in turn: to a goal's own coordinate if there
    /// is room, and else anywhere. Unlike a projection, that does not crowd the side that cuts the goal off.
    /// </summary>
    private static double[] WalkTowards(this Polytope polytope, double[] goal, Rng rng)
    {
        var point = polytope.Centre;
        foreach (var edge in rng.Shuffled(Tableau.Edges(polytope, point, near: 0)))
        {
            var direction = edge.Changes.Dense(polytope.Size);
            var (behind, ahead) = (-polytope.Reach(point, Vec.Times(-1, direction)), polytope.Reach(point, direction));
            var wanted = edge.Coordinate is >= 0 and var i ? (goal[i] - point[i]) / direction[i] : double.NaN;
            var length = wanted >= behind && wanted <= ahead ? wanted : rng.Uniform(behind, ahead);
            point = Vec.Step(point, length, direction);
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
