using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Spaces.Charts;
using Rmpss.Trials;

namespace Rmpss.Sensitivity;

/// <summary>The multipliers that come nearest to meeting the optimality conditions.</summary>
/// <param name="Prices">For each constraint that was taken to bind, how fast the signed objective falls as it gives way.</param>
/// <param name="Descent">The direction that they leave downhill. Its length is the slope there, over the scale.</param>
internal sealed record Multipliers(Dictionary<Constraint, double> Prices, double[] Descent)
{
    public double Residual => Vec.Norm(Descent);
}

/// <summary>
/// The Karush-Kuhn-Tucker conditions at a point, from subgradients g of the objective and a of the constraints that bind:
/// minimise |Σ α g + Σ μ a| over α, μ ≥ 0 with Σ α = 1. Its dual projects (0, -1) onto the cone of (d, t) with g·d ≤ t and
/// a·d ≤ 0, and the multipliers of that are α and μ times 1 + t.
/// </summary>
internal sealed class OptimalityConditions
{
    /// <summary>A side has no say if |Pa| ≤ Blind · |a|, where P projects onto the feasible directions.</summary>
    private const double Blind = 1e-9;

    private readonly RunContext run;
    private readonly Region region;
    private readonly VectorTrial at;
    private readonly double[] x;

    /// <summary>For each of the user's numbers, its coordinate z in the region, and dx/dz. None for a hull or a sphere.</summary>
    private readonly Dictionary<int, (int Coordinate, double Unit)> map = [];

    public OptimalityConditions(RunContext run, Region region, VectorTrial at)
    {
        (this.run, this.region, this.at) = (run, region, at);
        x = run.Domain.Place(at.Point);
        foreach (var block in run.Domain.Blocks)
        {
            foreach (var (own, i) in block.Chart.Relaxed is SeparableChart ? block.Places.Index() : [])
            {
                map[i] = (block.Inner.Start.Value + own, ((SeparableChart)block.Chart.Relaxed).UnitAt(own, x[i]));
            }
        }
    }

    public List<Linearisation> Planes { get; } = [];

    /// <summary>Whether the point is within a distance of a side, in the region's coordinates.</summary>
    public bool IsNear(Constraint side, double distance) =>
        side.Sign * (side.Bound - side.LevelAt(x, at.Outputs))
        <= (
            side.IsCount ? 0 : distance * NormalsOf(side, distance).Select(own => Vec.Norm(own)).DefaultIfEmpty().Max()
        );

    /// <summary>Whether feasible points can move away from a side, and so show what it costs.</summary>
    public bool CanLeave(Constraint side) =>
        side.Output is not null
        || !side.IsCount
            && NormalOf(side, region.Centre, distance: 0) is var normal
            && Vec.Norm(region.Tangent(normal)) > Blind * Vec.Norm(normal);

    /// <summary>Null if rounding defeats the solver.</summary>
    /// <param name="sides">Those that are taken to bind.</param>
    /// <param name="distance">Within which the point is taken to be on a kink of a turnover.</param>
    /// <param name="scale">About the length of the objective's gradient.</param>
    public Multipliers? Solve(List<Constraint> sides, double distance, double scale)
    {
        List<(Constraint? Side, double[] Normal)> rows =
        [
            .. Planes.Select(plane =>
                ((Constraint?)null, (double[])[.. Vec.Times(run.Sense.Sign / scale, plane.Gradients[0]), -1])
            ),
            .. from side in sides
            where side is { Coordinate: null, Held: null }
            from normal in NormalsOf(side, distance)
            select (side, (double[])[.. normal, 0]),
        ];
        var equalities = region
            .LimitsOnStep(at.Point, [.. Enumerable.Range(0, region.Size)])
            .Where(row => row.IsEquality);
        Row[] listed =
        [
            .. equalities.Select(row => row with { Normal = [.. row.Normal, 0] }),
            .. rows.Select(row => RowOf(row.Normal)),
        ];
        var first = listed.Length - rows.Count;
        var balls = sides.FindAll(side => side.Held is not null);
        var solved = DualActiveSet.Find(
            [.. new double[region.Size], -1],
            Bounds(sides, -1, distance),
            Bounds(sides, 1, distance),
            listed,
            cuts: balls is [] ? null : Cut
        );
        if (solved.Point is not [.. var d, var t] || !(t > -1))
        {
            return null;
        }

        var prices = sides.ToDictionary(side => side, _ => 0.0);
        foreach (var (row, multiplier) in solved.Multipliers.Where(own => own.Row >= first + Planes.Count))
        {
            var (side, normal) = rows[row - first];
            prices[side!] += scale / (1 + t) * multiplier / Vec.Norm(normal);
        }

        foreach (var side in sides.Where(side => side.Coordinate is not null))
        {
            var (coordinate, unit) = map[side.Coordinate!.Value];
            prices[side] = scale / (1 + t) * Math.Max(0, -side.Sign * solved.BoundMultiplier(coordinate)) / unit;
        }

        return new(prices, Vec.Times(1 / (1 + t), d));

        // A turnover has a side for each way of leaving its kinks, and only the one that faces a direction can block it.
        Row Cut(double[] point)
        {
            var towards = Vec.Step(at.Point, 1, point.AsSpan(..^1));
            var cuts = balls.Select(ball =>
                ((Constraint?)ball, Normal: (double[])[.. NormalOf(ball, towards, distance), 0])
            );
            rows.Add(cuts.MaxBy(cut => Vec.Dot(RowOf(cut.Normal).Normal, point)));
            return RowOf(rows[^1].Normal);
        }

        static Row RowOf(double[] normal) => new Row(normal, double.NegativeInfinity, 0).Normalised();
    }

    /// <summary>
    /// Those on (d, t) on one side. Besides the user's own, they are the bounds that have no name: those of a hull's shares,
    /// and those that keep the holdings and lots as they are.
    /// </summary>
    private double[] Bounds(List<Constraint> sides, int sign, double distance)
    {
        var (own, whole) = sign < 0 ? (region.Lower, run.Domain.Region.Lower) : (region.Upper, run.Domain.Region.Upper);
        var bounds = Vec.Filled(region.Size + 1, sign * double.PositiveInfinity);
        var unnamed = run.Domain.Blocks.Where(block => block.Chart.Relaxed is not SeparableChart);
        var isUnnamed = unnamed.SelectMany(block => Enumerable.Range(0, region.Size).Take(block.Inner)).ToHashSet();
        for (var i = 0; i < region.Size; i++)
        {
            var isNear = Math.Abs(at.Point[i] - own[i]) <= distance;
            bounds[i] =
                region.Lower[i] == region.Upper[i] || isNear && (own[i] != whole[i] || isUnnamed.Contains(i))
                    ? 0
                    : bounds[i];
        }

        foreach (var side in sides.Where(side => side.Coordinate is not null && side.Sign == sign))
        {
            bounds[map[side.Coordinate!.Value].Coordinate] = 0;
        }

        return bounds;
    }

    /// <summary>Outwards, by the region's coordinates. An output has one for each plane.</summary>
    private IEnumerable<double[]> NormalsOf(Constraint side, double distance) =>
        side.Output is { } k
            ? Planes.Select(plane => Vec.Times(side.Sign, plane.Gradients[k]))
            : [NormalOf(side, region.Centre, distance)];

    /// <summary>On a kink, it is that of the side which faces another point.</summary>
    private double[] NormalOf(Constraint side, double[] towards, double distance)
    {
        var normal = new double[region.Size];
        foreach (var (i, term) in side.Terms.Indices.Zip(side.Terms.Values))
        {
            var (coordinate, unit) = map[i];
            var offset = side.Held is null ? double.PositiveInfinity : x[i] - side.Held[i];
            var way = Math.Abs(offset) > distance * unit ? offset : towards[coordinate] - at.Point[coordinate];
            normal[coordinate] = side.Sign * term * unit * (way < 0 ? -1 : 1);
        }

        return normal;
    }
}
