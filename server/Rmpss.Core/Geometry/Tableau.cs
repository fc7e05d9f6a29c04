using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// Finds the edges out of a point, as the simplex method of linear programming does. The variables are the
/// coordinates and the limits' levels. Each row is solved for the variable with most room; every other
/// variable leads an edge. The edges are a basis, and unless more sides meet at the point than it has
/// directions, their feasible halves span every feasible move.
/// </summary>
internal sealed class Tableau
{
    private const double Negligible = 1e-11;

    private readonly Polytope polytope;
    private readonly double[] levels,
        lows,
        highs;
    private readonly List<(int Variable, double[] Row)> solved = [];

    private Tableau(Polytope polytope, ReadOnlySpan<double> point)
    {
        var (size, limits) = (polytope.Size, polytope.Limits);
        this.polytope = polytope;
        (levels, lows, highs) = (
            new double[size + limits.Count],
            [.. polytope.Lower, .. limits.Select(limit => limit.Lower)],
            [.. polytope.Upper, .. limits.Select(limit => limit.Upper)]
        );
        point.CopyTo(levels);
        for (var k = 0; k < limits.Count; k++)
        {
            levels[size + k] = Vec.Dot(limits[k].Normal, point);
        }
    }

    /// <param name="polytope">The polytope.</param>
    /// <param name="point">A point in it.</param>
    /// <param name="near">Limits further away than this are left to follow the edges.</param>
    /// <param name="ties">Varies the choice among variables that have no room, if given.</param>
    public static List<Edge> Edges(Polytope polytope, ReadOnlySpan<double> point, double near, Rng? ties = null)
    {
        var tableau = new Tableau(polytope, point);
        tableau.Solve(near, ties);
        var following = tableau.solved.Select(entry => entry.Variable).ToHashSet();
        return
        [
            .. Enumerable
                .Range(0, tableau.levels.Length)
                .Where(v => tableau.IsFree(v) && !following.Contains(v))
                .Select(tableau.EdgeOf),
        ];
    }

    private bool IsFree(int variable) => lows[variable] < highs[variable];

    private double RoomOf(int variable) =>
        Math.Max(0, Math.Min(levels[variable] - lows[variable], highs[variable] - levels[variable]));

    private void Solve(double near, Rng? ties)
    {
        var (size, open) = (polytope.Size, new List<double[]>());
        var firstLimit = polytope.HasTotal ? 1 : 0;
        foreach (var (k, constraint) in polytope.Rows.Index())
        {
            var own = k < firstLimit ? -1 : size + k - firstLimit;
            var row = Vec.Of(
                levels.Length,
                v =>
                    !IsFree(v) ? 0
                    : v < size ? -constraint.Normal[v]
                    : v == own ? 1
                    : 0
            );
            if (own >= 0 && RoomOf(own) > near)
            {
                solved.Add((own, row));
            }
            else
            {
                open.Add(row);
            }
        }

        var merits = Vec.Of(levels.Length, v => RoomOf(v) + 1e-3 * near * (ties?.Uniform() ?? 1));
        while (BestPivot(open, merits) is var (row, variable))
        {
            open.Remove(row);
            var pivot = row[variable];
            var scaled = Array.ConvertAll(row, entry => entry / pivot);
            foreach (var other in open.Concat(solved.Select(entry => entry.Row)))
            {
                Vec.AddTo(other, -other[variable], scaled);
            }

            solved.Add((variable, scaled));
        }
    }

    /// <summary>Null when the rows that are left repeat the solved ones.</summary>
    private static (double[] Row, int Variable)? BestPivot(List<double[]> rows, double[] merits)
    {
        var (best, most) = (((double[], int)?)null, 0.0);
        foreach (var row in rows)
        {
            // A pivot far below its row's largest entry would make the edges nearly parallel.
            var least = Math.Max(Negligible, 1e-4 * Vec.MaxNorm(row));
            for (var v = 0; v < row.Length; v++)
            {
                if (Math.Abs(row[v]) > least && Math.Abs(row[v]) * merits[v] > most)
                {
                    (best, most) = ((row, v), Math.Abs(row[v]) * merits[v]);
                }
            }
        }

        return best;
    }

    private Edge EdgeOf(int leader)
    {
        var size = polytope.Size;
        List<(int Variable, double Rate)> rates = [(leader, 1)];
        var largest = leader < size ? 1.0 : 0;
        foreach (var (variable, row) in solved)
        {
            if (Math.Abs(row[leader]) > 1e-14)
            {
                rates.Add((variable, -row[leader]));
                largest = variable < size ? Math.Max(largest, Math.Abs(row[leader])) : largest;
            }
        }

        var (ahead, behind) = (double.PositiveInfinity, double.PositiveInfinity);
        foreach (var (v, rate) in rates)
        {
            ahead = Math.Min(ahead, Polytope.Room(levels[v], rate / largest, lows[v], highs[v]));
            behind = Math.Min(behind, Polytope.Room(levels[v], -rate / largest, lows[v], highs[v]));
        }

        var changes = Sparse.Of(
            rates.Where(entry => entry.Variable < size).Select(entry => (entry.Variable, entry.Rate / largest))
        );
        return leader < size
            ? new(leader, changes, new([leader], [largest]), ahead, behind)
            : new(
                -1,
                changes,
                Sparse.Of(Vec.Times(largest, polytope.Limits[leader - size].Normal).Index()),
                ahead,
                behind
            );
    }
}
