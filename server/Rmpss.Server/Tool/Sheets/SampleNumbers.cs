using System.Globalization;
using System.Text.RegularExpressions;
using Rmpss.Server.Tool.Files;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A column that numbers the samples, as 1, 2, 3 or S-007, S-008, and the way to go on with it.</summary>
/// <param name="Column">Where it is.</param>
/// <param name="Stem">The text before each number.</param>
/// <param name="Digits">The number is padded with zeros to so many.</param>
/// <param name="Last">The highest so far.</param>
internal sealed partial record SampleNumbers(int Column, string Stem, int Digits, long Last)
{
    /// <summary>With fewer, a rise by one is no evidence, except before the recipe, where such columns usually are.</summary>
    private const int FewestRows = 3;

    /// <summary>With fewer than two rows, only the title can tell.</summary>
    private static readonly string[] Titles =
    [
        "SAMPLE",
        "SAMPLENO",
        "SAMPLEID",
        "NO",
        "NR",
        "NUMBER",
        "ID",
        "#",
        "RUN",
        "TRIAL",
    ];

    /// <summary>Null if there is no such column.</summary>
    public static SampleNumbers? In(Header header, List<Row> data) =>
        Enumerable
            .Range(0, header.Row.Width)
            .Except(header.Used)
            .Select(column => At(column, header, data))
            .FirstOrDefault(found => found is not null);

    public string After(int count) => Stem + (Last + count).ToString($"D{Digits}", null);

    /// <summary>Null unless the cell has the stem and a number.</summary>
    public long? NumberOf(Cell cell) =>
        Numbered().Match(cell.Words) is { Success: true } label && label.Groups["stem"].Value == Stem
            ? long.Parse(label.Groups["digits"].Value, CultureInfo.InvariantCulture)
            : null;

    /// <summary>For rows that go below all others, some of which may be numbered and still empty.</summary>
    public SampleNumbers Past(IEnumerable<Row> rows) =>
        this with
        {
            Last = rows.Max(row => NumberOf(row[Column])) ?? Last,
        };

    private static SampleNumbers? At(int column, Header header, List<Row> data)
    {
        var isTitled = Titles.Contains(LooseNames.Key(header.Row[column].Words).TrimEnd('.'));
        if (data is [])
        {
            return isTitled ? new(column, "", 1, 0) : null;
        }

        var labels = data.Select(row => Numbered().Match(row[column].Words)).Where(label => label.Success).ToList();
        var stem = labels.LastOrDefault()?.Groups["stem"].Value;
        var digits = labels
            .Where(label => label.Groups["stem"].Value == stem)
            .Select(label => label.Groups["digits"].Value)
            .ToList();
        var numbers = digits.Select(own => long.Parse(own, CultureInfo.InvariantCulture)).Order().ToList();

        // Rows may have been sorted or deleted, and a few may be controls. Numbers that repeat are days or plates.
        var rises = numbers.Zip(numbers.Skip(1), (one, next) => next - one).ToList();
        var isSerial =
            2 * numbers.Count > data.Count
            && !rises.Contains(0)
            && 2 * rises.Count(rise => rise == 1) >= rises.Count
            && (isTitled || numbers.Count >= (column < header.Needed.Min() ? FewestRows - 1 : FewestRows));
        return isSerial ? new(column, stem!, digits.Min(own => own.Length), numbers[^1]) : null;
    }

    /// <summary>Neither a date nor a decimal is a sample's number.</summary>
    [GeneratedRegex(@"^(?![0-9]+[-/][0-9]+[-/]|[0-9]*[.,][0-9])(?<stem>(?:.*[^0-9])?)(?<digits>[0-9]{1,15})\z")]
    private static partial Regex Numbered();
}
