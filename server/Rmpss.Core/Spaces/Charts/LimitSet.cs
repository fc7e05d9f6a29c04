using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>Limits in the user's units, checked and sorted by kind: linear, turnover and gross, and counts.</summary>
internal sealed class LimitSet
{
    /// <summary>Half of what is promised, so that the user's own rounding cannot tip a point over.</summary>
    private const double Tolerance = 0.5e-9;

    private readonly List<(int Index, string Label, double Largest)> ofRows = [],
        ofBalls = [];

    /// <param name="limits">As the user gave them.</param>
    /// <param name="labels">Of the numbers that they are about.</param>
    /// <param name="sizes">The size of each number, if they do not share one scale.</param>
    /// <param name="areShared">Whether they are the space's own.</param>
    public LimitSet(IReadOnlyList<Limit> limits, Labels labels, double[]? sizes = null, bool areShared = false)
    {
        Require.AtMost(limits.Count, Capacity.LimitsPerBlock, $"limits", "limits");
        var balls = limits.Count(limit => limit is Turnover or Gross);
        Require.AtMost(balls, Capacity.BallsPerBlock, $"limits on turnover and gross", "limits");
        Require.Distinct(limits.Select(limit => limit.Name ?? "").Where(name => name != ""), "limit", "limits");
        foreach (var (k, limit) in limits.Index())
        {
            var label = LabelOf(limit, k, areShared);
            var subject = Subject.Limit(k);
            var row = Require.About(subject, () => RowOf(limit, label, labels));
            var largest = Vec.MaxNorm(sizes is null ? row.Normal : Vec.Times(row.Normal, sizes));
            if (limit is Count)
            {
                Cardinalities.Add(Require.About(subject, () => CardinalityOf(row, label, labels, subject)));
            }
            else if (limit is not (Turnover or Gross))
            {
                Rows.Add(row);
                ofRows.Add((k, label, largest));
            }
            else if (
                Require.About(subject, () => BallOf(limit, row, label, labels))
                    is { Radius: < double.PositiveInfinity } ball
                && largest > 0
            )
            {
                Balls.Add(ball);
                ofBalls.Add((k, label, largest));
            }
        }
    }

    public List<Row> Rows { get; } = [];

    public List<L1Ball> Balls { get; } = [];

    public List<Cardinality> Cardinalities { get; } = [];

    /// <summary>What a limit is called in a message.</summary>
    public static string LabelOf(Limit limit, int index, bool isShared) =>
        string.IsNullOrEmpty(limit.Name)
            ? $"the {(isShared ? "space's " : "")}{Labels.Ordinal(index)} limit{(KindOf(limit) is { } kind ? $" ({kind})" : "")}"
            : $"limit {Text.Quote(limit.Name)}";

    /// <summary>Null for a linear limit.</summary>
    public static string? KindOf(Limit limit) => limit is Turnover or Gross or Count ? limit.GetType().Name : null;

    public string LabelOfRow(int index) => ofRows[index].Label;

    public Subject SubjectOfRow(int index) => Subject.Limit(ofRows[index].Index);

    /// <summary>Whether a number is in a row or a ball.</summary>
    public bool Involves(int index) =>
        Rows.Exists(row => row.Normal[index] != 0) || Balls.Exists(ball => ball.Costs[index] != 0);

    /// <summary>Says which row or ball a point of this scale breaks; null if none.</summary>
    public string? FaultOf(ReadOnlySpan<double> point, double scale = 1)
    {
        for (var k = 0; k < Rows.Count; k++)
        {
            if (!MeetsRow(k, Vec.Dot(Rows[k].Normal, point), scale))
            {
                return $"it breaks {ofRows[k].Label}";
            }
        }

        for (var k = 0; k < Balls.Count; k++)
        {
            if (!(Balls[k].LevelAt(point) <= Balls[k].Radius + Tolerance * ofBalls[k].Largest * scale))
            {
                return $"it breaks {ofBalls[k].Label}";
            }
        }

        return null;
    }

    public bool MeetsRow(int index, double level, double scale)
    {
        var slack = Tolerance * ofRows[index].Largest * scale;
        return level >= Rows[index].Lower - slack && level <= Rows[index].Upper + slack;
    }

    private static Row RowOf(Limit limit, string label, Labels labels)
    {
        var (low, high) = (limit.Low, limit.High);
        Require.That(limit.Lower is not null || limit.Upper is not null, $"Give {label} a lower or an upper value.");
        Require.That(
            low < double.PositiveInfinity,
            $"The lower value of {label} must be a number below infinity, not {low}."
        );
        Require.That(
            high > double.NegativeInfinity,
            $"The upper value of {label} must be a number above -infinity, not {high}."
        );
        var what = limit is Count ? "members" : "coefficients";
        var coefficients = labels.ExpandFinite(limit.Coefficients, $"{what} of {label}", 0);
        return low <= high
            ? new(coefficients, low, high)
            : throw Require.Empty($"The lower value of {label}, {low}, is above its upper value, {high}.");
    }

    private static L1Ball BallOf(Limit limit, Row row, string label, Labels labels)
    {
        Require.That(limit.Lower is null, $"Only an upper value can be given for {label}.");
        Require.That(row.Upper >= 0, $"The upper value of {label} must be at least 0, not {row.Upper}.");
        labels.Check(row.Normal, $"coefficients of {label}", "at least 0", cost => cost >= 0);
        return new(row.Normal, labels.ExpandFinite((limit as Turnover)?.Held, $"held of {label}", 0), row.Upper);
    }

    private static Cardinality CardinalityOf(Row row, string label, Labels labels, Subject subject)
    {
        labels.Check(row.Normal, $"members of {label}", "0 or 1", member => member is 0 or 1);
        foreach (var side in (double[])[row.Lower, row.Upper])
        {
            Require.That(
                double.IsInfinity(side) || side >= 0 && double.IsInteger(side),
                $"The values of {label} must be whole numbers from 0 up, not {side}."
            );
        }

        var members = Sparse.Of(row.Normal).Indices;
        return row.Lower <= members.Length
            ? new(members, (int)Math.Max(0, row.Lower), (int)Math.Min(members.Length, row.Upper), label, subject)
            : throw Require.Empty(
                $"The lower value of {label} is {row.Lower}, but it has only {Text.Count(members.Length, "member")}."
            );
    }
}
