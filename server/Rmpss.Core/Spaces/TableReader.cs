using System.Globalization;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>Finds a space's points, and their values, in a user's table. Messages count rows from 1.</summary>
/// <param name="table">The table.</param>
/// <param name="what">The argument's name, for messages.</param>
internal sealed class TableReader(Table table, string what)
{
    private const string UsualObjective = "value";

    private readonly IReadOnlyList<Column> columns = table.Columns;
    private readonly ILookup<string, int> named = table.Columns.Index().ToLookup(c => c.Item.Name, c => c.Index);

    private IEnumerable<int> All => Enumerable.Range(0, columns.Count);

    /// <summary>Rows with values, or with some outputs of which the first is the value. An empty cell there is a failure.</summary>
    public static List<Evaluation> Evaluations(
        Table? table,
        Space space,
        string what,
        IReadOnlyList<string>? outputs = null
    ) => table is null ? [] : new TableReader(table, what).Read(space, hasValues: true, outputs);

    public static List<double[]> Points(Table? table, Space space, string what) =>
        table is null ? [] : new TableReader(table, what).Read(space, hasValues: false).ConvertAll(row => row.X);

    private List<Evaluation> Read(Space space, bool hasValues, IReadOnlyList<string>? outputs = null)
    {
        string[] labels = [.. space.Labels];
        var count = columns.Select(column => column.Numbers.Count).DefaultIfEmpty(0).Max();
        Require.AtMost(count, Capacity.TableRows, $"rows in {what}");
        Require.AtMost((double)count * columns.Count, Capacity.TableCells, $"cells in {what}");
        if (count == 0)
        {
            return [];
        }

        int[] unnamed = [.. named[""]];
        var used =
            outputs is not null ? WithOutputs(labels, unnamed, outputs)
            : unnamed.Length == columns.Count ? ByPosition(labels.Length, hasValues)
            : ByName(labels, hasValues);
        foreach (var k in used.Where(k => columns[k].Numbers.Count != columns[used[0]].Numbers.Count))
        {
            throw Require.Malformed(
                $"In {what}, {NameOf(used[0])} has {Text.Count(columns[used[0]].Numbers.Count, "row")}, but {NameOf(k)} has {columns[k].Numbers.Count}. Each point needs {(hasValues ? "one value and " : "")}all of its numbers."
            );
        }

        var places = used.Zip(space.Choices, (column, choice) => (Column: column, Choice: choice)).ToArray();
        return [.. Enumerable.Range(0, columns[used[0]].Numbers.Count).Select(Row)];

        Evaluation Row(int row)
        {
            var x = Array.ConvertAll(
                places,
                at => at.Choice is null ? Coordinate(row, at.Column) : Option(row, at.Column, at.Choice)
            );
            var cells = Array.ConvertAll(used[labels.Length..], k => Cell(row, k));
            var hasValue = outputs is null ? hasValues : Array.TrueForAll(cells, double.IsFinite);
            return new(x, hasValue ? cells[0] : double.NaN)
            {
                Outputs = outputs?.Zip(cells).ToDictionary() ?? Evaluation.NoOutputs,
            };
        }
    }

    private int[] WithOutputs(string[] labels, int[] unnamed, IReadOnlyList<string> outputs)
    {
        Require.That(
            unnamed.Length < columns.Count,
            $"{what} needs a named column for each of {Text.List(outputs.Select(Text.Quote))}, but its columns have no names."
        );

        // A table that was saved with its index has one column without a name.
        if (unnamed.Length == labels.Length && !labels.All(label => named.Contains(label) && !outputs.Contains(label)))
        {
            return [.. unnamed, .. outputs.Select(Find)];
        }

        Require.That(
            unnamed.Length <= 1,
            $"The points of {what} have {Text.Count(unnamed.Length, "number")} each, but those of the space have {labels.Length}."
        );
        foreach (var name in outputs.Intersect(labels))
        {
            throw Require.Malformed(
                $"In {what}, {Text.Quote(name)} would be both an output and a part of the point. Rename one."
            );
        }

        return [.. labels.Concat(outputs).Select(Find)];
    }

    private int[] ByPosition(int width, bool hasValues)
    {
        Require.That(table.Objective is null, $"objective names a column, but those of {what} have no names.");
        var given = columns.Count - (hasValues ? 1 : 0);
        Require.That(
            given == width,
            $"The points of {what} have {Text.Count(given, "number")} each{(hasValues ? ", beside the column of values" : "")}, but those of the space have {width}."
        );
        return [.. All];
    }

    private int[] ByName(string[] labels, bool hasValues)
    {
        var places = Array.ConvertAll(labels, Find);
        if (!hasValues)
        {
            return places;
        }

        if (table.Objective is { } objective)
        {
            Require.That(
                !labels.Contains(objective),
                $"objective names {Text.Quote(objective)}, which is a part of the point."
            );
            return [.. places, Find(objective)];
        }

        var others = All.Except(places).ToList();
        Require.That(others.Count > 0, $"{what} has no column of values, only {List(places)}.");
        var values =
            others.FindAll(k => columns[k].Name == UsualObjective) is [var usual] ? usual
            : others is [var only] ? only
            : others.FindAll(HasNumbers) is [var numeric] ? numeric
            : throw Require.Malformed(
                $"The values of {what} could be in any of {List(others)}. Name their column '{UsualObjective}', or leave the others out."
            );
        return [.. places, values];
    }

    private int Find(string name) =>
        named[name].ToList() switch
        {
            [var one] => one,
            [] => throw Require.Malformed($"{what} has no column {Text.Quote(name)}. It has {List(All)}."),
            _ => throw Require.Malformed($"{what} has more than one column {Text.Quote(name)}."),
        };

    private bool HasNumbers(int column) =>
        columns[column].Numbers.Any(double.IsFinite)
        || columns[column].Texts.Values.Any(text => Parse(text) is { } number && double.IsFinite(number));

    private double Coordinate(int row, int column) =>
        Cell(row, column) is var number && double.IsFinite(number)
            ? number + 0.0
            : throw Require.Malformed(
                $"In {what}, row {row + 1} of {NameOf(column)} {(double.IsNaN(number) ? "is empty or NaN" : "is infinite")}, but a point needs a finite number there."
            );

    /// <summary>A named column holds options, as text or as the numbers that they spell. One without a name holds indices.</summary>
    private double Option(int row, int column, Choice choice)
    {
        var (name, number) = (columns[column].Name, columns[column].Numbers[row]);
        var text = columns[column].Texts.GetValueOrDefault(row);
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
            if (choice.Options.Index().Where(option => test(option.Item, option.Index)).ToList() is [var only])
            {
                return only.Index;
            }
        }

        throw Require.Malformed(
            $"In {what}, row {row + 1} of {NameOf(column)} is {(text is not null ? Text.Quote(text) : double.IsNaN(number) ? "empty" : Text.Number(number))}, but must be one of {Text.List(choice.Options.Select(Text.Quote))}."
        );

        static double? Truth(string option) => bool.TryParse(option, out var truth) ? Convert.ToDouble(truth) : null;
    }

    private double Cell(int row, int column) =>
        !columns[column].Texts.TryGetValue(row, out var text)
            ? columns[column].Numbers[row]
            : Parse(text)
                ?? throw Require.Malformed(
                    $"In {what}, row {row + 1} of {NameOf(column)} is {Text.Quote(text)}, which is not a number."
                );

    private static double? Parse(string text) =>
        string.IsNullOrWhiteSpace(text) ? double.NaN
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number
        : null;

    private string NameOf(int column) =>
        columns[column].Name == ""
            ? $"the {Labels.Ordinal(column)} column"
            : $"column {Text.Quote(columns[column].Name)}";

    private string List(IEnumerable<int> some) => Text.List(some.Select(k => Text.Quote(columns[k].Name)));
}
