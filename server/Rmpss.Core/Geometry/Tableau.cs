using System.Runtime.InteropServices;
using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// The edges out of a point, from a simplex tableau. The variables are the coordinates and the limits' levels. Each
/// row's basic variable is the one with most room, and every nonbasic variable leads an edge. The edges are a basis of
/// the directions, and unless the point is degenerate, their feasible halves span every feasible move.
/// </summary>
internal sealed class Tableau
{
    /// <summary>An entry below this is what elimination left of a zero.</summary>
    private const double Negligible = 1e-11;

    /// <summary>A pivot below this share of its row's largest entry would make the edges nearly parallel.</summary>
    private const double LeastPivot = 1e-4;

    /// <summary>Every variable gets this share of a step as room, so that one with none can pivot.</summary>
    private const double TieBreak = 1e-3;

    /// <summary>A variable that follows more slowly is moved only by rounding, and must not block the edge.</summary>
    private const double LeastRate = 1e-14;

    /// <summary>A ball is near only within this share of its radius. At its centre, no one side leaves any room.</summary>
    private const double NearShare = 0.25;

    private readonly Polytope polytope;
    private readonly double[] levels,
        lows,
        highs;
    private readonly List<(int Variable, double[] Row)> solved = [];

    // Scratch for one edge at a time.
    private readonly List<(int Variable, double Rate)> rates = [];
    private readonly List<int> changed = [];
    private readonly List<double> changes = [];

    // On a simplex all edges have the same numbers, so each takes over the last one's arrays if it can.
    private double[] lastChanges = [],
        lastDual = [];

    private Tableau(Polytope polytope, double[] point)
    {
        this.polytope = polytope;
        levels = [.. point, .. polytope.Limits.Select(limit => Vec.Dot(limit.Normal, point))];
        lows = [.. polytope.Lower, .. polytope.Limits.Select(limit => limit.Lower)];
        highs = [.. polytope.Upper, .. polytope.Limits.Select(limit => limit.Upper)];
    }

    /// <param name="polytope">The polytope.</param>
    /// <param name="point">A point in it.</param>
    /// <param name="near">Limits further away than this are left to follow the edges.</param>
    /// <param name="ties">Varies the choice among variables that have no room, if given.</param>
    public static List<Edge> Edges(Polytope polytope, ReadOnlySpan<double> point, double near, Rng? ties = null)
    {
        if (polytope.Balls.Count > 0)
        {
            return EdgesAmongBalls(polytope, point.ToArray(), near, ties);
        }

        var tableau = new Tableau(polytope, point.ToArray());
        tableau.Solve(near, ties);
        var edges = new List<Edge>(polytope.Freedom);
        var isBasic = new bool[tableau.levels.Length];
        tableau.solved.ForEach(entry => isBasic[entry.Variable] = true);
        for (var v = 0; v < isBasic.Length; v++)
        {
            if (tableau.IsFree(v) && !isBasic[v])
            {
                edges.Add(tableau.EdgeOf(v));
            }
        }

        return edges;
    }

    /// <summary>
    /// A near ball counts as the one side that faces the point. So a coordinate on a kink leads one edge and not two,
    /// which is all that a gradient needs. A far ball only cuts the edges short.
    /// </summary>
    private static List<Edge> EdgesAmongBalls(Polytope polytope, double[] point, double near, Rng? ties)
    {
        var byNearness = polytope.Balls.ToLookup(ball =>
            ball.Radius - ball.LevelAt(point) <= Math.Min(near, NearShare * ball.Radius)
        );
        var edges = Edges(polytope.FlatAround(point, [.. byNearness[true]]), point, near, ties);
        foreach (var ball in byNearness[false])
        {
            var slack = ball.Radius - ball.LevelAt(point);
            edges = edges.ConvertAll(edge =>
            {
                var (indices, changes) = edge.Changes;
                var room = slack / indices.Zip(changes, (i, change) => ball.Costs[i] * Math.Abs(change)).Sum();
                return edge with { Ahead = Math.Min(edge.Ahead, room), Behind = Math.Min(edge.Behind, room) };
            });
        }

        return edges;
    }

    private bool IsFree(int variable) => lows[variable] < highs[variable];

    private double RoomOf(int variable) =>
        Math.Max(0, Math.Min(levels[variable] - lows[variable], highs[variable] - levels[variable]));

    private void Solve(double near, Rng? ties)
    {
        List<double[]> open = [];
        foreach (var (k, constraint) in polytope.Rows.Index())
        {
            // level − normal · x = 0. The total has no level of its own.
            var own = polytope.HasTotal && k == 0 ? -1 : levels.Length - polytope.Rows.Count + k;
            var row = Vec.Of(
                levels.Length,
                v =>
                    !IsFree(v) ? 0
                    : v < polytope.Size ? -constraint.Normal[v]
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

        var merits = Vec.Of(levels.Length, v => RoomOf(v) + TieBreak * near * (ties?.Uniform() ?? 1));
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
            var least = Math.Max(Negligible, LeastPivot * Vec.MaxNorm(row));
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
        rates.Clear();
        rates.Add((leader, 1));
        var largest = leader < size ? 1.0 : 0;
        foreach (var (variable, row) in solved)
        {
            if (Math.Abs(row[leader]) > LeastRate)
            {
                rates.Add((variable, -row[leader]));
                largest = variable < size ? Math.Max(largest, Math.Abs(row[leader])) : largest;
            }
        }

        var (ahead, behind) = (double.PositiveInfinity, double.PositiveInfinity);
        changed.Clear();
        changes.Clear();
        foreach (var (v, unscaled) in rates)
        {
            var rate = unscaled / largest;
            ahead = Math.Min(ahead, Polytope.Room(levels[v], rate, lows[v], highs[v]));
            behind = Math.Min(behind, Polytope.Room(levels[v], -rate, lows[v], highs[v]));
            if (v < size)
            {
                changed.Add(v);
                changes.Add(rate);
            }
        }

        var move = new Sparse([.. changed], Share(ref lastChanges, CollectionsMarshal.AsSpan(changes)));
        return leader < size
            ? new(leader, move, new([leader], Share(ref lastDual, [largest])), ahead, behind)
            : new(-1, move, Sparse.Of(Vec.Times(largest, polytope.Limits[leader - size].Normal)), ahead, behind);
    }

    private static double[] Share(ref double[] last, ReadOnlySpan<double> numbers)
    {
        last = numbers.SequenceEqual(last) ? last : [.. numbers];
        return last;
    }
}
