using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>A product of charts under coupling constraints: a box's own limits, or those across blocks.</summary>
internal sealed class CoupledChart : SeparableChart
{
    private readonly LimitSet limits;
    private readonly List<Member> members = [];
    private readonly Member[] owners;
    private readonly int size;

    /// <summary>Labels and limits span all the charts' numbers. Each number in a limit has a linear map.</summary>
    public CoupledChart(IReadOnlyList<SeparableChart> charts, Labels labels, LimitSet limits)
        : base(
            labels,
            [.. charts.SelectMany(chart => chart.Lower)],
            [.. charts.SelectMany(chart => chart.Upper)],
            RulesOf(charts, limits)
        )
    {
        this.limits = limits;
        size = labels.Count;
        foreach (var chart in charts)
        {
            var first = members.Sum(member => member.Chart.Units.Length);
            int[] slacks = [.. Enumerable.Range(size, chart.Polytope.Size - chart.Units.Length)];
            members.Add(new(chart, first, [.. Enumerable.Range(first, chart.Units.Length), .. slacks]));
            Simplexes =
            [
                .. Simplexes,
                .. chart.Simplexes.Select(part => new SimplexPart(
                    part.Weights,
                    first,
                    part.Slack is null ? null : slacks[0]
                )),
            ];
            size += slacks.Length;
        }

        owners = [.. members.SelectMany(member => member.Chart.Units.Select(_ => member))];
        Floors = Joined(member => member.Chart.Floors);
        Units = Joined(member => member.Chart.Units);
        HasFeatures = charts.Any(chart => chart.HasFeatures);
        Sums = Spread(chart => chart.Sums, labels.Count).Concat(limits.Rows);
        Balls = [.. Spread(chart => chart.Balls, labels.Count), .. limits.Balls];
        var rough = new Polytope(
            Gathered(member => member.Chart.Polytope.Lower),
            Gathered(member => member.Chart.Polytope.Upper),
            hasTotal: false,
            [.. Spread(chart => chart.Polytope.Rows, size), .. limits.Rows.Select(row => InCoordinates(row, size))],
            Gathered(member => member.Chart.Polytope.Centre),
            [.. Spread(chart => chart.Polytope.Balls, size), .. limits.Balls.Select(ball => InCoordinates(ball, size))],
            draw: (rng, sparsity) => Gathered(member => member.Chart.Polytope.Sample(rng, sparsity))
        );
        Polytope = RelativeInterior.Of(rough.WithoutZeroNormals(), FeasiblePoint(rough));
    }

    public override Polytope Polytope { get; }

    public override double[] Extents => Joined(member => member.Chart.Extents);

    public override double[] ShareFloors => Joined(member => member.Chart.ShareFloors);

    public override double[] Features(double[] outer) => Joined(member => member.Chart.Features(outer[member.Range]));

    public override double[] PullBack(double[] inner, double[] gradient) =>
        Gathered(member => member.Chart.PullBack(Vec.Pick(inner, member.Coordinates), gradient[member.Range]));

    public override double Place(int index, double inner) =>
        owners[index].Chart.Place(index - owners[index].First, inner);

    public override bool MeetsTotalAndLimits(Span<double> point)
    {
        foreach (var member in members)
        {
            if (!member.Chart.MeetsTotalAndLimits(point[member.Range]))
            {
                return false;
            }
        }

        return limits.FaultOf(point) is null;
    }

    public override string? FaultOf(double[] point) =>
        members.Select(member => member.Chart.FaultOf(point[member.Range])).FirstOrDefault(fault => fault is not null)
        ?? limits.FaultOf(point);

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
        var uncoupled = Joined(member => starts[member].Exact ?? member.Chart.Placed(starts[member].Inner));
        var inner = Polytope.KeptInside(Gathered(member => starts[member].Inner));
        var complaint = starts.Values.Select(start => start.Complaint).FirstOrDefault(text => text is not null);
        return FaultOf(uncoupled) is { } fault
            ? new(inner, null, complaint ?? (AreApart(uncoupled, Placed(inner)) ? fault : null))
            : new(inner, uncoupled, complaint);
    }

    public override double[] Mend(double[] given) => Joined(member => member.Chart.Mend(given[member.Range]));

    private static DiscreteRules RulesOf(IEnumerable<SeparableChart> charts, LimitSet limits)
    {
        var rules = charts.Select(chart => chart.Rules).Aggregate((before, next) => before.Then(next));
        return rules with { Cardinalities = [.. rules.Cardinalities, .. limits.Cardinalities] };
    }

    private double[] Joined(Func<Member, double[]> numbers) => [.. members.SelectMany(numbers)];

    private double[] Gathered(Func<Member, double[]> coordinates)
    {
        var all = new double[size];
        members.ForEach(member => new Sparse(member.Coordinates, coordinates(member)).AddTo(all, 1));
        return all;
    }

    private IEnumerable<Row> Spread(Func<SeparableChart, IEnumerable<Row>> rows, int length) =>
        from member in members
        from row in rows(member.Chart)
        select new Row(member.Spread(row.Normal, length), row.Lower, row.Upper);

    private IEnumerable<L1Ball> Spread(Func<SeparableChart, IEnumerable<L1Ball>> balls, int length) =>
        from member in members
        from ball in balls(member.Chart)
        select new L1Ball(member.Spread(ball.Costs, length), member.Spread(ball.Centre, length), ball.Radius);

    /// <summary>A chart, the index of its first number among all, and the index of each of its coordinates.</summary>
    private sealed record Member(SeparableChart Chart, int First, int[] Coordinates)
    {
        public Range Range => First..(First + Chart.Units.Length);

        public double[] Spread(double[] own, int length) => new Sparse(Coordinates[..own.Length], own).Dense(length);
    }
}
