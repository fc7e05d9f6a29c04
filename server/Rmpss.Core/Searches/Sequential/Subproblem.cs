using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Sequential;

/// <summary>A step, and what its subproblem expects of each term there: the goals, and then the sides.</summary>
/// <param name="Move">From the present point.</param>
/// <param name="Expected">The terms by their planes.</param>
/// <param name="Multipliers">How much of each term is in the Lagrangian.</param>
/// <param name="IsOnKink">Whether it ends where two planes of one term meet.</param>
internal sealed record Proposal(double[] Move, double[] Expected, double[] Multipliers, bool IsOnKink);

/// <summary>
/// The quadratic program for a step: each term is the highest of its planes, and a side that cannot be met is paid for
/// (the Sl1QP of Fletcher, 1985).
/// </summary>
internal sealed class Subproblem
{
    /// <summary>
    /// The solver finds nearest points, so a linear cost is the distance from a point this far away. That distorts it by
    /// about one part in the square of this.
    /// </summary>
    private const double Far = 30;

    /// <summary>A term bends down if a plane passes above it by this share of its rise, at least this far away.</summary>
    private const double Above = 1e-4,
        Telling = 1e-6;

    /// <summary>Old planes are lowered by this many times that bend. Tuned.</summary>
    private const double Lowering = 4;

    /// <summary>A plane with less than this share of its term's multiplier makes no kink.</summary>
    private const double Idle = 1e-3;

    private readonly List<(int Term, double Level, double[] Slope, double[] Whitened)> planes = [];
    private readonly List<Row> walls;
    private readonly Func<double[], Row>? nextWall;
    private readonly Cholesky factor;
    private readonly int[] free;
    private readonly int goals,
        terms,
        size;

    /// <param name="region">Where the step may lead.</param>
    /// <param name="here">Where it starts.</param>
    /// <param name="aim">In units in which slopes are about 1.</param>
    /// <param name="tangents">The last is the nearest.</param>
    /// <param name="factor">Of the Lagrangian's curvature.</param>
    public Subproblem(Region region, Reading here, Aim aim, IReadOnlyList<Tangent> tangents, Cholesky factor)
    {
        (this.factor, free, size, goals, terms) = (
            factor,
            region.Free,
            region.Size,
            aim.Goals.Length,
            aim.Goals.Length + aim.Sides.Length
        );
        walls = [.. region.RowsOnStep(here.Point, free).Select(Whitened)];
        nextWall = region.CutsOnStep(here.Point, free) is { } cutAt
            ? step => Whitened(cutAt(factor.Backward(step)))
            : null;
        foreach (var (k, term) in aim.Goals.Concat(aim.Sides).Index())
        {
            var cuts = CutsOf(term, here, [.. tangents.TakeLast(term.IsEquality ? 1 : tangents.Count)]);
            planes.AddRange(cuts.Select(cut => (k, cut.Level, cut.Slope, factor.Forward(Vec.Pick(cut.Slope, free)))));
        }

        Row Whitened(Row row) => row with { Normal = factor.Forward(row.Normal) };
    }

    /// <summary>Null if rounding defeats the solver.</summary>
    /// <param name="share">Shortens the step to about this share of the whole.</param>
    /// <param name="shifts">Added to each term, for the curvature that its planes miss.</param>
    /// <param name="price">What a unit of excess costs.</param>
    public Proposal? Solve(double share, double[] shifts, double price)
    {
        var levels = Vec.Of(terms, k => planes.Where(plane => plane.Term == k).Max(plane => plane.Level));
        var top = levels[..goals].Max();

        // A short step removes only its share of the excess.
        var offsets = Vec.Of(terms, k => shifts[k] - (k < goals ? top : (1 - share) * Math.Max(0, levels[k])));
        var root = Math.Sqrt(share);
        var unit = planes.Max(plane =>
            Vec.Norm(plane.Whitened) * root is var pull && plane.Term < goals
                ? pull
                : Math.Min(price * pull, Math.Max(0, plane.Level + offsets[plane.Term]) / (pull + double.Epsilon))
        );
        unit = double.IsNormal(unit * unit) ? unit : 1;

        // The unknowns are the whitened step, the height of the goals, and each side's excess.
        var (count, extras) = (free.Length, 1 + terms - goals);
        var lengths = new double[planes.Count];
        Row[] rows =
        [
            .. planes.Select(
                (plane, j) =>
                {
                    double[] normal = [.. Vec.Times(root * unit, plane.Whitened), .. new double[extras]];
                    normal[count + Math.Max(0, plane.Term - goals + 1)] =
                        -Far * unit * unit / (plane.Term < goals ? 1 : price);
                    lengths[j] = Vec.Norm(normal);
                    return Row.Normalised(normal, double.NegativeInfinity, -plane.Level - offsets[plane.Term]);
                }
            ),
            .. walls.Select(Scaled),
        ];
        var solved = NearestPoint.Find(
            [.. new double[count], .. Vec.Filled(extras, -Far)],
            Vec.Of(count + extras, i => i > count ? 0 : double.NegativeInfinity),
            Vec.Filled(count + extras, double.PositiveInfinity),
            rows,
            cuts: nextWall is null ? null : at => Scaled(nextWall(Vec.Times(root * unit, at.AsSpan(0, count))))
        );
        if (solved.Point is not { } nearest)
        {
            return null;
        }

        var (move, multipliers) = (new double[size], new double[terms]);
        new Sparse(free, factor.Backward(nearest.AsSpan(0, count))).AddTo(move, root * unit);
        var pressed = solved
            .Forces.Where(force => force.Row < planes.Count)
            .Select(force => (planes[force.Row].Term, Part: force.Force * unit * unit / lengths[force.Row]))
            .ToList();
        pressed.ForEach(plane => multipliers[plane.Term] += plane.Part);
        return new(
            move,
            Vec.Of(
                terms,
                k => planes.Where(plane => plane.Term == k).Max(plane => plane.Level + Vec.Dot(plane.Slope, move))
            ),
            multipliers,
            pressed.Exists(plane =>
                plane.Part > Idle * multipliers[plane.Term] && plane.Part < (1 - Idle) * multipliers[plane.Term]
            )
        );

        Row Scaled(Row wall) =>
            Row.Normalised([.. Vec.Times(root * unit, wall.Normal), .. new double[extras]], wall.Lower, wall.Upper);
    }

    /// <summary>
    /// Tangent planes, with their levels at the present point. Where the term bends down, old ones would block the way, so
    /// they are lowered by as much as it has been seen to bend (compare Hare and Sagastizábal, 2010).
    /// </summary>
    private static IEnumerable<(double Level, double[] Slope)> CutsOf(Term term, Reading here, Tangent[] tangents)
    {
        var (slopes, level) = (Array.ConvertAll(tangents, tangent => tangent.SlopeOf(term)), term.At(here.Values));
        var bend = tangents.Select((old, j) => Math.Max(Bend(j, here), Bend(tangents.Length - 1, old.At))).Max();
        return slopes.Select(
            (slope, j) =>
                Gap(j, here) is var (slack, distance) && j < tangents.Length - 1
                    ? (level - Math.Abs(slack) - Lowering * bend * distance * distance, slope)
                    : (term.IsEquality ? level : level - Math.Abs(slack), slope)
        );

        (double Slack, double Distance) Gap(int plane, Reading at)
        {
            var offset = Vec.Minus(at.Point, tangents[plane].At.Point);
            return (
                term.At(at.Values) - term.At(tangents[plane].At.Values) - Vec.Dot(slopes[plane], offset),
                Vec.Norm(offset)
            );
        }

        double Bend(int plane, Reading at) =>
            Gap(plane, at) is var (slack, distance)
            && distance > Telling
            && -slack > Above * distance * Vec.Norm(slopes[plane])
                ? -slack / (distance * distance)
                : 0;
    }
}
