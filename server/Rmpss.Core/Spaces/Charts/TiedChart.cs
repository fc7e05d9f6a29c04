using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>Some charts side by side, tied by limits: a box with limits of its own, or blocks that share some.</summary>
internal sealed class TiedChart : AxisChart
{
    private readonly LimitSet limits;
    private readonly List<Member> members = [];
    private readonly Member[] owners;
    private readonly int size;

    /// <param name="charts">Linear in every number that a limit involves.</param>
    /// <param name="labels">Of all their numbers.</param>
    /// <param name="limits">On all their numbers.</param>
    public TiedChart(IReadOnlyList<AxisChart> charts, Labels labels, LimitSet limits)
    {
        (Labels, this.limits, size) = (labels, limits, labels.Count);
        foreach (var chart in charts)
        {
            var (first, count) = (members.Sum(member => member.Chart.Units.Length), chart.Units.Length);
            var unused = Enumerable.Range(size, chart.Polytope.Size - count);
            members.Add(new(chart, first, [.. Enumerable.Range(first, count), .. unused]));
            size += chart.Polytope.Size - count;
        }

        owners = [.. members.SelectMany(member => member.Chart.Units.Select(_ => member))];
        (Lower, Upper) = (Joined(member => member.Chart.Lower), Joined(member => member.Chart.Upper));
        (Floors, Units) = (Joined(member => member.Chart.Floors), Joined(member => member.Chart.Units));
        Pools =
        [
            .. from member in members
            from pool in member.Chart.Pools
            select new Pool(
                pool.Weights,
                member.First + pool.First,
                pool.Unused is { } own ? member.Coordinates[own] : null
            ),
        ];
        Balls =
        [
            .. members.SelectMany(member => member.Chart.Balls.Select(ball => member.Spread(ball, labels.Count))),
            .. limits.Balls,
        ];
        Polytope = PolytopeOf(
            new(
                Gathered(member => member.Chart.Polytope.Lower),
                Gathered(member => member.Chart.Polytope.Upper),
                hasTotal: false,
                [
                    .. members.SelectMany(member => member.Chart.Polytope.Rows.Select(row => member.Spread(row, size))),
                    .. InCoordinates(limits.Rows, size),
                ],
                Gathered(member => member.Chart.Polytope.Centre)
            )
            {
                Balls =
                [
                    .. members.SelectMany(member =>
                        member.Chart.Polytope.Balls.Select(ball => member.Spread(ball, size))
                    ),
                    .. InCoordinates(limits.Balls, size),
                ],
            }
        );
        Polytope.Draw = (rng, sparsity) => Gathered(member => member.Chart.Polytope.Sample(rng, sparsity));
    }

    public override Polytope Polytope { get; }

    public override Labels Labels { get; }

    public override double[] Lower { get; }

    public override double[] Upper { get; }

    public override double[] Floors { get; }

    public override double[] Units { get; }

    public override IReadOnlyList<Pool> Pools { get; }

    public override IEnumerable<Row> Sums =>
        members
            .SelectMany(member => member.Chart.Sums.Select(row => member.Spread(row, Labels.Count)))
            .Concat(limits.Rows);

    public override IReadOnlyList<Ball> Balls { get; }

    public override bool IsPlain => false;

    public override bool HasFeatures => members.Exists(member => member.Chart.HasFeatures);

    public override double[] Extents => Joined(member => member.Chart.Extents);

    public override double[] Features(double[] outer) => Joined(member => member.Chart.Features(outer[member.Range]));

    public override double[] PullBack(double[] inner, double[] gradient) =>
        Gathered(member => member.Chart.PullBack(Vec.Pick(inner, member.Coordinates), gradient[member.Range]));

    public override double Place(int index, double inner) =>
        owners[index].Chart.Place(index - owners[index].First, inner);

    public override void Place(ReadOnlySpan<double> inner, Span<double> outer)
    {
        for (var i = 0; i < outer.Length; i++)
        {
            outer[i] = Place(i, inner[i]);
        }

        KeepHeld(inner, outer);
    }

    public override bool MeetsTotalAndLimits(Span<double> point)
    {
        foreach (var member in members)
        {
            if (!member.Chart.MeetsTotalAndLimits(point[member.Range]))
            {
                return false;
            }
        }

        return limits.Broken(point) is null;
    }

    public override string? FaultOf(double[] point) =>
        members.Select(member => member.Chart.FaultOf(point[member.Range])).FirstOrDefault(fault => fault is not null)
        ?? (limits.Broken(point) is { } label ? $"it breaks {label}" : null);

    public override double CoordinateOf(int index, double number) =>
        owners[index].Chart.CoordinateOf(index - owners[index].First, number);

    public override double UnitAt(int index, double number) =>
        owners[index].Chart.UnitAt(index - owners[index].First, number);

    public override double[] CoordinatesOf(double[] point) =>
        Gathered(member => member.Chart.CoordinatesOf(point[member.Range]));

    public override Start StartNear(double[]? given)
    {
        if (given is null)
        {
            return new(Polytope.Centre);
        }

        var starts = members.ToDictionary(member => member, member => member.Chart.StartNear(given[member.Range]));
        var (apart, inner) = (
            Joined(member => starts[member].Exact ?? member.Chart.Placed(starts[member].Inner)),
            Gathered(member => starts[member].Inner)
        );
        inner = Polytope.Contains(inner, StartRepair.Inside) ? inner : Polytope.Project(inner);
        var (fault, complaint) = (
            FaultOf(apart),
            starts.Values.Select(start => start.Complaint).FirstOrDefault(text => text is not null)
        );
        return fault is null
            ? new(inner, apart, complaint)
            : new(inner, null, complaint ?? (AreApart(apart, Placed(inner)) ? fault : null));
    }

    public override double[]? Admit(double[] given) => FaultOf(given) is null ? given : null;

    public override double[] Mend(double[] given) => Joined(member => member.Chart.Mend(given[member.Range]));

    private double[] Joined(Func<Member, double[]> numbers) => [.. members.SelectMany(numbers)];

    private double[] Gathered(Func<Member, double[]> coordinates)
    {
        var all = new double[size];
        members.ForEach(member => new Sparse(member.Coordinates, coordinates(member)).AddTo(all, 1));
        return all;
    }

    /// <summary>A chart, the index of its first number among all, and the index of each of its coordinates.</summary>
    private sealed record Member(AxisChart Chart, int First, int[] Coordinates)
    {
        public Range Range => First..(First + Chart.Units.Length);

        public Row Spread(Row row, int length) => row with { Normal = Spread(row.Normal, length) };

        public Ball Spread(Ball ball, int length) =>
            new(Spread(ball.Costs, length), Spread(ball.Centre, length), ball.Radius);

        private double[] Spread(double[] own, int length) => new Sparse(Coordinates[..own.Length], own).Dense(length);
    }
}
