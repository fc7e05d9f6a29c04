using System.Globalization;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>Reads single cells of a user's table, and names the cell if it cannot.</summary>
/// <param name="table">The table.</param>
/// <param name="what">The argument's name, for messages.</param>
internal sealed class TableCells(Table table, string what)
{
    /// <summary>The longer signs come first.</summary>
    private static readonly (string Sign, int Censoring)[] Comparisons =
    [
        ("<=", -1),
        (">=", 1),
        ("<", -1),
        (">", 1),
        ("≤", -1),
        ("≥", 1),
    ];

    private readonly IReadOnlyList<Column> columns = table.Columns;

    /// <summary>The sign of a result beyond a limit, as in <see cref="Measurement.Censoring"/>, and the text after it.</summary>
    public static (int Censoring, string Limit) Compared(string text) =>
        Array.Find(Comparisons, known => text.TrimStart().StartsWith(known.Sign, StringComparison.Ordinal))
            is ({ } sign, var censoring)
            ? (censoring, text.TrimStart()[sign.Length..])
            : (0, text);

    /// <summary>What two spellings of one label have in common: " Day 1" and "day 1", or "2.0" and the number 2.</summary>
    public static string Canonical(string label) =>
        (Parse(label) ?? Truth(label)) is { } number && double.IsFinite(number)
            ? Text.Number(number, 17)
            : label.Trim().ToUpperInvariant();

    public bool HasNumbers(int column) =>
        columns[column].Numbers.Any(double.IsFinite)
        || columns[column].Texts.Values.Any(text => Parse(text) is { } number && double.IsFinite(number));

    public double Coordinate(int row, int column) =>
        Number(row, column) is var number && double.IsFinite(number)
            ? number + 0.0
            : throw Fault(
                row,
                column,
                $"{(double.IsNaN(number) ? "is empty or NaN" : "is infinite")}, but a point needs a finite number there"
            );

    /// <summary>An output, with the column of its standard errors if it has one.</summary>
    public Measurement Output(int row, int column, int? errors)
    {
        var error = errors is { } stated ? Number(row, stated) : double.NaN;
        if (error < 0 || double.IsInfinity(error))
        {
            throw Fault(
                row,
                errors!.Value,
                $"is {Text.Number(error)}, but a standard error must be finite and not negative"
            );
        }

        return
            Compared(TextAt(row, column) ?? "") is (not 0 and var side, var rest)
            && Parse(rest) is { } limit
            && double.IsFinite(limit)
            ? new(limit, error, side)
            : new(Number(row, column), error);
    }

    /// <summary>In its <see cref="Canonical"/> form. An empty cell is a label like any other.</summary>
    public string Label(int row, int column) => Canonical(Spelt(row, column));

    public string Spelt(int row, int column) =>
        TextAt(row, column)
        ?? (
            columns[column].Numbers[row] is not double.NaN and var number
                ? number.ToString(CultureInfo.InvariantCulture)
                : ""
        );

    /// <summary>
    /// A named column holds options, as text or as the numbers that they spell. One without a name holds indices. Null for
    /// an option that the choice does not have, if that is allowed.
    /// </summary>
    public double? Option(int row, int column, Choice choice, bool mayBeRetired)
    {
        var (name, number, text) = (columns[column].Name, columns[column].Numbers[row], TextAt(row, column));
        Func<string, int, bool>[] tests =
        [
            (option, k) => text is null ? name == "" && k == number : option == text,
            // An export puts an apostrophe before what a spreadsheet would take for a formula.
            (option, _) => $"'{option}" == text,
            (option, _) => string.Equals(option.Trim(), text?.Trim(), StringComparison.OrdinalIgnoreCase),
            (option, _) =>
                name != "" && (Parse(option) ?? Truth(option)) == (text is null ? number : Parse(text) ?? double.NaN),
        ];
        foreach (var test in tests)
        {
            var matches = choice.Options.Index().Where(option => test(option.Item, option.Index)).ToList();
            if (matches is [var only])
            {
                return only.Index;
            }

            mayBeRetired &= matches is [];
        }

        return mayBeRetired && (name != "" || text is not null) && Label(row, column) != ""
            ? null
            : throw Fault(
                row,
                column,
                $"is {(text is not null ? Text.Quote(text) : double.IsNaN(number) ? "empty" : Text.Number(number))}, but must be one of {Text.List(choice.Options.Select(Text.Quote))}"
            );
    }

    public string NameOf(int column) =>
        columns[column].Name == ""
            ? $"the {Labels.Ordinal(column)} column"
            : $"column {Text.Quote(columns[column].Name)}";

    private static double? Truth(string text) => bool.TryParse(text, out var truth) ? Convert.ToDouble(truth) : null;

    private static double? Parse(string text) =>
        string.IsNullOrWhiteSpace(text) ? double.NaN
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number
        : null;

    private string? TextAt(int row, int column) => columns[column].Texts.GetValueOrDefault(row);

    private double Number(int row, int column) =>
        TextAt(row, column) is not { } text
            ? columns[column].Numbers[row]
            : Parse(text) ?? throw Fault(row, column, $"is {Text.Quote(text)}, which is not a number");

    private InvalidProblemException Fault(int row, int column, string complaint) =>
        Require.Malformed($"In {what}, row {table.NumberOf(row)} of {NameOf(column)} {complaint}.");
}
