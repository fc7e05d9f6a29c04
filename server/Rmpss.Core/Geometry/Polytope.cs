using System.Diagnostics;
using System.Numerics;
using System.Runtime.InteropServices;
using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// One block as searches see it: coordinates between 0 and 1 that may have to sum to 1, and limits and balls with
/// normals of length 1. Whatever cannot move is stated as an equality, so there is room around the centre.
/// </summary>
internal sealed class Polytope
{
    /// <summary>A coordinate this close to a bound is on it.</summary>
    public const double Touching = 1e-15;

    /// <summary>
    /// What rounding can do to a limit's level, or to its rate along a direction: some hundreds of last digits.
    /// </summary>
    public const double Rounding = 1e-13;

    /// <summary>An equality whose unit normal is this close to the span of the others follows from them.</summary>
    private const double Redundant = 1e-10;

    /// <summary>Tried in turn. The last forgives a conflict of 1e-9, which is all that limits are promised to.</summary>
    private static readonly double[] Tolerances = [DualActiveSet.Tolerance, 1e-13, 1e-12, 1e-11];

    /// <summary>Orthonormal normals of the equalities, within the free coordinates.</summary>
    private readonly List<double[]> equalities = [];
    private readonly int[] pinned;

    public Polytope(
        double[] lower,
        double[] upper,
        bool hasTotal,
        IReadOnlyList<Row> limits,
        double[] centre,
        IReadOnlyList<L1Ball>? balls = null,
        Func<Rng, double, double[]>? draw = null
    )
    {
        Debug.Assert(centre.Length == lower.Length && !lower.Where((low, i) => low > upper[i]).Any());
        (Lower, Upper, HasTotal, Limits, Balls) = (lower, upper, hasTotal, limits, balls ?? []);
        Centre = centre;
        Draw = draw;
        pinned = [.. Enumerable.Range(0, Size).Where(i => !IsFree(i))];
        Rows = hasTotal ? [Row.Normalised(Vec.Filled(Size, 1), 1, 1), .. limits] : limits;
        foreach (var row in Rows.Where(row => row.IsEquality))
        {
            var normal = (double[])row.Normal.Clone();
            MakeTangent(normal);
            var norm = Vec.Norm(normal);
            if (norm > Redundant)
            {
                equalities.Add(Vec.Times(1 / norm, normal));
            }
        }

        Freedom = Size - pinned.Length - equalities.Count;
    }

    public int Size => Lower.Length;

    public double[] Lower { get; }

    public double[] Upper { get; }

    public bool HasTotal { get; }

    public IReadOnlyList<Row> Limits { get; }

    public IReadOnlyList<L1Ball> Balls { get; }

    /// <summary>Random points of a given sparsity, where uniform ones are poor. They may break the limits.</summary>
    public Func<Rng, double, double[]>? Draw { get; }

    /// <summary>Whether there are sides other than the bounds.</summary>
    public bool IsLimited => Limits.Count + Balls.Count > 0;

    /// <summary>The total, if there is one, and the limits.</summary>
    public IReadOnlyList<Row> Rows { get; }

    public double[] Centre { get; }

    /// <summary>The number of independent directions.</summary>
    public int Freedom { get; }

    /// <summary>Whether the total and the bounds at 0 are all that confines a point.</summary>
    public bool IsUnitSimplex =>
        HasTotal && !IsLimited && !Lower.AsSpan().ContainsAnyExcept(0) && !Upper.AsSpan().ContainsAnyExcept(1);

    public static Polytope UnitSimplex(int size) =>
        new(new double[size], Vec.Filled(size, 1), true, [], Vec.Filled(size, 1.0 / size));

    public static Polytope Pinned(double[] point) => new(point, point, hasTotal: false, [], point);

    /// <summary>Without the limits and balls that no coordinate is in.</summary>
    public Polytope WithoutZeroNormals()
    {
        Row[] limits = [.. Limits.Where(limit => Vec.MaxNorm(limit.Normal) > 0)];
        return new(Lower, Upper, HasTotal, limits, Centre, [.. Balls.Where(ball => Vec.MaxNorm(ball.Costs) > 0)], Draw);
    }

    public bool IsFree(int coordinate) => Lower[coordinate] < Upper[coordinate];

    /// <summary>Projects a vector onto the null space of the equalities and the pinned coordinates.</summary>
    public void MakeTangent(Span<double> vector)
    {
        foreach (var i in pinned)
        {
            vector[i] = 0;
        }

        Vec.Orthogonalise(vector, CollectionsMarshal.AsSpan(equalities), stackalloc double[equalities.Count]);
    }

    public bool Contains(ReadOnlySpan<double> point, double tolerance) =>
        (!HasTotal || Math.Abs(Vec.Sum(point) - 1) <= tolerance) && MeetsSides(point, tolerance);

    /// <summary>Whether a point is within the bounds and the limits, whatever its total.</summary>
    public bool MeetsSides(ReadOnlySpan<double> point, double tolerance = Rounding)
    {
        for (var i = 0; i < Size; i++)
        {
            if (point[i] < Lower[i] - tolerance || point[i] > Upper[i] + tolerance)
            {
                return false;
            }
        }

        foreach (var row in Limits)
        {
            var level = Vec.Dot(row.Normal, point);
            if (level < row.Lower - tolerance || level > row.Upper + tolerance)
            {
                return false;
            }
        }

        for (var k = 0; k < Balls.Count; k++)
        {
            if (Balls[k].LevelAt(point) > Balls[k].Radius + tolerance)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The ratio test: the greatest t with point + t · direction within the bounds and limits.</summary>
    public double Reach(ReadOnlySpan<double> point, ReadOnlySpan<double> direction)
    {
        var reach = double.PositiveInfinity;
        var negligible = Rounding * Vec.MaxNorm(direction);
        for (var i = 0; i < Size; i++)
        {
            Meet(point[i], direction[i], Lower[i], Upper[i]);
        }

        foreach (var limit in Limits)
        {
            Meet(Vec.Dot(limit.Normal, point), Vec.Dot(limit.Normal, direction), limit.Lower, limit.Upper);
        }

        for (var k = 0; k < Balls.Count; k++)
        {
            reach = Balls[k].Reach(point, direction.ToArray(), reach);
        }

        return reach;

        void Meet(double level, double rate, double low, double high) =>
            reach = Math.Abs(rate) > negligible ? Math.Min(reach, Room(level, rate, low, high)) : reach;
    }

    /// <summary>The greatest t ≥ 0 with low ≤ level + t · rate ≤ high, for a rate that is not 0.</summary>
    public static double Room(double level, double rate, double low, double high) =>
        Math.Max(0, ((rate > 0 ? high : low) - level) / rate);

    /// <summary>The nearest feasible point.</summary>
    public double[] Project(ReadOnlySpan<double> point)
    {
        var result = new double[Size];
        Project(point, into: result);
        return result;
    }

    /// <summary>Writes the nearest feasible point, to somewhere other than the point.</summary>
    /// <remarks>
    /// If rounding hides it at every tolerance, this is the nearest point within the bounds and the total alone. The
    /// solver checks each point on its way out, so the search is then told that this one failed.
    /// </remarks>
    public void Project(ReadOnlySpan<double> point, Span<double> into)
    {
        if (HasTotal)
        {
            WaterFilling.Project(point, Lower, Upper, into);
        }
        else
        {
            point.CopyTo(into);
        }

        if (IsLimited && !MeetsSides(into, DualActiveSet.Tolerance))
        {
            NearestWithinLimits(point)?.CopyTo(into);
        }

        Tidy(into);
    }

    /// <summary>The feasible x that minimises Σ (scale · (x − point))².</summary>
    public double[] Project(ReadOnlySpan<double> point, double[] scales)
    {
        if (scales.Min() == scales.Max())
        {
            return Project(point);
        }

        Row[] rows = [.. Rows.Select(row => Row.Normalised(Unscaled(row.Normal), row.Lower, row.Upper))];
        L1Ball[] balls = [.. Balls.Select(ball => new L1Ball(Unscaled(ball.Costs), Scaled(ball.Centre), ball.Radius))];
        var tolerance = DualActiveSet.Tolerance * scales.Max();
        var (found, _) = SplitVariables.Nearest(
            Scaled([.. point]),
            Scaled(Lower),
            Scaled(Upper),
            rows,
            balls,
            tolerance
        );

        // The scales are only a preference, so without an answer the plain projection will do.
        return Project(found is null ? point : Unscaled(found));

        double[] Scaled(double[] vector) => Vec.Times(vector, scales);

        double[] Unscaled(double[] vector) => Vec.Of(Size, i => vector[i] / scales[i]);
    }

    /// <summary>A coordinate's value, or the bound that it touches.</summary>
    public double Snap(int coordinate, double value) =>
        value <= Lower[coordinate] + Touching ? Lower[coordinate]
        : value >= Upper[coordinate] - Touching ? Upper[coordinate]
        : value;

    /// <summary>Puts the coordinates of a point that are within a hair of a ball's kink exactly on it.</summary>
    public void SnapToKinks(Span<double> point, double hair)
    {
        for (var k = 0; k < Balls.Count; k++)
        {
            var ball = Balls[k];
            for (var i = 0; i < Size; i++)
            {
                var isOn = Math.Abs(point[i] - ball.Centre[i]) <= hair && ball.HasKinkBetween(i, Lower[i], Upper[i]);
                point[i] = isOn ? ball.Centre[i] : point[i];
            }
        }
    }

    /// <summary>The part around a point in which some of the balls are flat, with their sides as limits and no other ball.</summary>
    public Polytope FlatAround(double[] point, List<L1Ball> balls)
    {
        double[] lower = [.. Lower],
            upper = [.. Upper];
        foreach (var ball in balls)
        {
            foreach (var i in Enumerable.Range(0, Size).Where(i => ball.HasKinkBetween(i, lower[i], upper[i])))
            {
                (point[i] < ball.Centre[i] ? upper : lower)[i] = ball.Centre[i];
            }
        }

        var middle = Vec.Between(lower, upper, 0.5);
        return new(lower, upper, HasTotal, [.. Limits, .. balls.Select(ball => ball.SideFacing(middle))], point);
    }

    /// <summary>
    /// Limits that agree to about eleven digits look parallel to the solver, which may then see a conflict where
    /// they cross. The conflict is as small as their difference, so a looser tolerance passes over it.
    /// </summary>
    private double[]? NearestWithinLimits(ReadOnlySpan<double> point)
    {
        foreach (var tolerance in Tolerances)
        {
            if (SplitVariables.Nearest(point, Lower, Upper, Rows, Balls, tolerance).Point is { } nearest)
            {
                return nearest;
            }
        }

        return null;
    }

    /// <summary>
    /// Puts coordinates exactly on the bounds that they touch, and the total's rounding where there is most room.
    /// </summary>
    private void Tidy(Span<double> point)
    {
        var hair = new Vector<double>(Touching);
        var i = 0;
        for (; i <= point.Length - Simd.Count; i += Simd.Count)
        {
            var (x, low, high) = (Simd.At(point, i), Simd.At(Lower, i), Simd.At(Upper, i));
            var offLow = Vector.ConditionalSelect(Vector.GreaterThanOrEqual(x, high - hair), high, x);
            Simd.Put(point, i, Vector.ConditionalSelect(Vector.LessThanOrEqual(x, low + hair), low, offLow));
        }

        for (; i < point.Length; i++)
        {
            point[i] = Snap(i, point[i]);
        }

        SnapToKinks(point, Touching);
        var excess = HasTotal ? Vec.Sum(point) - 1 : 0;
        if (Math.Abs(excess) > Touching)
        {
            var (roomiest, most) = (0, 0.0);
            for (var k = 0; k < point.Length; k++)
            {
                var room = double.MinNative(point[k] - Lower[k], Upper[k] - point[k]);
                for (var b = 0; b < Balls.Count; b++)
                {
                    room = Balls[b].Costs[k] > 0 ? Math.Min(room, Math.Abs(point[k] - Balls[b].Centre[k])) : room;
                }

                if (room > most)
                {
                    (roomiest, most) = (k, room);
                }
            }

            point[roomiest] -= Math.Abs(excess) < most ? excess : 0;
        }
    }
}
