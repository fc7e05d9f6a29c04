using Rmpss.Server.Tool.Files;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Tells a row that sums up others from a measured one. A mean of recipes is a recipe too, so that takes evidence.</summary>
/// <param name="header">That of the table.</param>
/// <param name="numeric">The columns that should hold numbers.</param>
internal sealed class Summaries(Header header, int[] numeric)
{
    /// <summary>Each row is compared with all above it. A longer table was written by a program.</summary>
    private const int MostCompared = 500;

    /// <summary>Not Min or Max, who may have made the sample.</summary>
    private static readonly string[] Words =
    [
        "TOTAL",
        "TOTALS",
        "SUM",
        "MEAN",
        "AVERAGE",
        "AVG",
        "MEDIAN",
        "TARGET",
        "GOAL",
        "SPEC",
        "SPECIFICATION",
    ];

    private static readonly Func<double[], double>[] Statistics =
    [
        Enumerable.Average,
        Median,
        Enumerable.Sum,
        Enumerable.Min,
        Enumerable.Max,
        values => Math.Sqrt(Squares(values) / (values.Length - 1)),
        values => Math.Sqrt(Squares(values) / values.Length),
    ];

    private readonly List<(Row Row, double?[] Numbers)> above = [];

    /// <summary>Where the latest group starts among them, as a plate does after a heading or a summary.</summary>
    private int groupStart;
    private bool isGroupClosed;

    public static bool IsWord(Cell cell) => Words.Contains(LooseNames.Key(cell.Content.TrimEnd(':', '.')));

    /// <summary>Takes note of a row of data.</summary>
    public void Add(Row row)
    {
        groupStart = isGroupClosed ? above.Count : groupStart;
        isGroupClosed = false;
        if (above.Count <= MostCompared)
        {
            above.Add((row, NumbersOf(row)));
        }
    }

    public void CloseGroup() => isGroupClosed = true;

    /// <summary>By a formula over its column, or by its arithmetic together with a label of its own.</summary>
    public bool IsSummary(Row row) =>
        numeric.Any(column => row[column].Calculation?.SumsUpColumn == true)
        || LabelOf(row) is { } label
            && !above.Exists(other => other.Row[label].Content == row[label].Content)
            && Matches(row, Statistics, overReplicates: IsOdd(label));

    /// <summary>Why a row that is taken for data may be none; null if nothing suggests that.</summary>
    public string? Doubt(Row row) =>
        Matches(row, Statistics[..1], overReplicates: false) && LabelOf(row, anyText: true) is null
            ? "is the mean of rows above it"
        : LabelOf(row) is { } label
        && !header.Used.Contains(label)
        && IsOdd(label)
        && above.Exists(other => !other.Row[label].IsEmpty)
            ? $"is labelled {Printable.Quote(row[label].Words)}, unlike the others"
        : null;

    private static double Median(double[] values)
    {
        double[] sorted = [.. values.Order()];
        return sorted[(sorted.Length - 1) / 2] / 2 + sorted[sorted.Length / 2] / 2;
    }

    private static double Squares(double[] values)
    {
        var mean = values.Average();
        return values.Sum(value => (value - mean) * (value - mean));
    }

    /// <summary>The column of its first cell, if that is a word, and comes no later than its numbers.</summary>
    private int? LabelOf(Row row, bool anyText = false) =>
        Array.FindIndex(row.Cells, cell => !cell.IsEmpty) is var first
        && (anyText ? !numeric.Contains(first) : IsWordy(row[first]) && !CellReader.IsFailure(row[first]))
        && (numeric.Contains(first) || !header.Needed.Contains(first))
            ? first
            : null;

    private static bool IsWordy(Cell cell) => !cell.IsEmpty && !cell.Content.Any(char.IsDigit);

    /// <summary>Whether the rows above have only numbers, dates or nothing in that column.</summary>
    private bool IsOdd(int column) =>
        above.Count is > 1 and <= MostCompared && 4 * above.Count(other => IsWordy(other.Row[column])) < above.Count;

    private double?[] NumbersOf(Row row) =>
        Array.ConvertAll(
            numeric,
            column =>
                Quantity.Of(row[column]).Numeral is var numeral && header.Sheet.Separator == ';'
                    ? numeral.WithComma ?? numeral.WithPoint
                    : numeral.WithPoint ?? numeral.WithComma
        );

    /// <summary>Among replicates of one recipe, a true result is often their median, or even their mean.</summary>
    private bool Matches(Row row, Func<double[], double>[] statistics, bool overReplicates)
    {
        if (above.Count is < 2 or > MostCompared)
        {
            return false;
        }

        var own = NumbersOf(row);
        var given = Enumerable.Range(0, own.Length).Where(k => own[k] is not null).ToList();
        var isWhole = header.Outputs is [] || given.Exists(k => header.Outputs.Contains(numeric[k]));
        return isWhole && new[] { 0, groupStart }.Distinct().Any(start => MatchesFrom(start));

        bool MatchesFrom(int start) =>
            statistics.Any(statistic =>
                given.TrueForAll(k =>
                    Values(k, start) is [_, _, ..] values && Rounding.RoundsTo(statistic(values), own[k]!.Value)
                )
            )
            && given.Exists(k =>
                (overReplicates || header.Variables.Contains(numeric[k])) && Values(k, start).Distinct().Count() > 1
            );

        double[] Values(int k, int start) => [.. above.Skip(start).Select(other => other.Numbers[k]).OfType<double>()];
    }
}
