namespace Rmpss.Spaces;

/// <summary>Finds a space's points, and what was measured at them, in a user's table.</summary>
/// <param name="table">The table.</param>
/// <param name="what">The argument's name, for messages.</param>
/// <param name="numbering">By column, the numbers of the labels in tables that were read before this one.</param>
internal sealed class TableReader(
    Table table,
    string what,
    Dictionary<string, Dictionary<string, int>>? numbering = null
)
{
    private const string UsualObjective = "value";

    private readonly IReadOnlyList<Column> columns = table.Columns;
    private readonly ILookup<string, int> named = table.Columns.Index().ToLookup(c => c.Item.Name, c => c.Index);
    private readonly TableCells cells = new(table, what);

    /// <summary>What the user must be told about the rows that were read.</summary>
    public List<string> Warnings { get; } = [];

    private IEnumerable<int> All => Enumerable.Range(0, columns.Count);

    public static List<double[]> Points(Table? table, Space space, string what) =>
        table is null ? [] : new TableReader(table, what).Points(space);

    /// <summary>The rows of a problem, whose outputs have these names if they have any.</summary>
    /// <param name="problem">Gives the space, the context and the errors.</param>
    /// <param name="outputs">The objective first.</param>
    /// <param name="areOwn">Whether they are a run's own evaluations, which need no labels or errors.</param>
    public List<TableRow> Rows(Problem problem, IReadOnlyList<string>? outputs, bool areOwn = false) =>
        IsEmpty() ? []
        : problem.Formulas is { } formulas ? Computed(problem, formulas, areOwn)
        : Measured(problem, outputs, areOwn);

    /// <summary>The rows with their measured outputs, and what the formulas make of those.</summary>
    private List<TableRow> Computed(Problem problem, Formulas formulas, bool areOwn)
    {
        string[] names = [.. formulas.Measured];
        foreach (var unknown in names.Where(name => !named.Contains(name)).Select(formulas.Unknown).OfType<string>())
        {
            throw Require.Malformed($"{unknown} The columns of {what} are {List(All)}.");
        }

        int[] sources = [.. formulas.Outputs.Select(name => Array.IndexOf(names, name))];
        var decisive = formulas.Decisive;
        List<(int Row, string Fault)> faults = [];
        var rows = Measured(problem, names, areOwn).Select(Completed).ToList();
        Warnings.AddRange(
            from entry in faults
            group $"{table.NumberOf(entry.Row)}" by entry.Fault into numbers
            select $"{numbers.Key} in {(numbers.Count() == 1 ? "row" : "rows")} {Text.List(numbers)} of {what}. Such a row informs the model, but cannot be the answer."
        );
        return rows;

        TableRow Completed(TableRow row, int index)
        {
            var given = Array.ConvertAll(sources, source => source < 0 ? new(double.NaN) : row.Measurements[source]);
            var values = formulas.At(
                row.X,
                Array.ConvertAll(given, own => own.Censoring == 0 ? own.Value : double.NaN)
            );
            faults.AddRange(values.Faults.Take(1).Select(fault => (index, $"{fault.Place}: {fault.Complaint}")));
            return row with
            {
                Measurements = [.. given.Select((own, k) => sources[k] < 0 ? new(values[k]) : own)],
                Decisive = decisive,
            };
        }
    }

    private List<TableRow> Measured(Problem problem, IReadOnlyList<string>? outputs, bool areOwn)
    {
        string[] labels = [.. problem.Space.Labels];
        var errors = problem.Errors?.Where(entry => !areOwn || named.Contains(entry.Value)).ToDictionary() ?? [];
        int[] contexts = areOwn ? [] : [.. problem.ContextColumns.Select(name => Find(name, "context"))];
        int[] aside = [.. contexts, .. errors.Values.Select(name => Find(name, "errors"))];
        int[] rest = [.. All.Except(aside)];
        var used =
            outputs is not null ? WithOutputs(labels, [.. named[""]], outputs)
            : rest.All(k => columns[k].Name == "") ? ByPosition(rest, labels.Length, hasValues: true)
            : ByName(rest, labels);
        foreach (var k in aside.Intersect(used))
        {
            var argument = contexts.Contains(k) ? "context" : "errors";
            var role = Array.IndexOf(used, k) < labels.Length ? "a part of the point" : "an output";
            throw Require.Malformed($"{argument} names {Text.Quote(columns[k].Name)}, which is already {role}.");
        }

        var measured = used[labels.Length..];
        var names = Array.ConvertAll(measured, k => columns[k].Name is "" ? UsualObjective : columns[k].Name);
        foreach (var stray in errors.Keys.Except(names))
        {
            throw Require.Malformed(
                $"errors names {Text.Quote(stray)}, but the values of {what} are in {Text.Quote(names[0])}."
            );
        }

        var count = CommonLength([.. used, .. aside], "one value and ");
        var stated = Array.ConvertAll(
            names,
            name => errors.TryGetValue(name, out var column) ? Find(column) : (int?)null
        );
        var groups = Array.ConvertAll(contexts, k => Numbered(k, problem.Context![columns[k].Name]));
        return
        [
            .. PointsIn(used, problem.Space, count, mayBeRetired: true)
                .Select(
                    (x, row) =>
                        new TableRow(
                            x,
                            [.. measured.Zip(stated, (column, error) => cells.Output(row, column, error))],
                            areOwn
                                ? new int[problem.ContextColumns.Length]
                                : Array.ConvertAll(groups, group => group[row])
                        )
                ),
        ];
    }

    private List<double[]> Points(Space space)
    {
        if (IsEmpty())
        {
            return [];
        }

        var used =
            named[""].Count() == columns.Count
                ? ByPosition([.. All], space.Width, hasValues: false)
                : [.. space.Labels.Select(label => Find(label))];
        return PointsIn(used, space, CommonLength(used, ""), mayBeRetired: false);
    }

    private bool IsEmpty()
    {
        var count = table.RowCount;
        Require.AtMost(count, Capacity.TableRows, $"rows in {what}");
        Require.AtMost((double)count * columns.Count, Capacity.TableCells, $"cells in {what}");
        return count == 0;
    }

    private int CommonLength(int[] used, string beside)
    {
        var count = columns[used[0]].Numbers.Count;
        foreach (var k in used.Where(k => columns[k].Numbers.Count != count))
        {
            throw Require.Malformed(
                $"In {what}, {cells.NameOf(used[0])} has {Text.Count(count, "row")}, but {cells.NameOf(k)} has {columns[k].Numbers.Count}. Each point needs {beside}all of its numbers."
            );
        }

        return count;
    }

    private List<double[]> PointsIn(int[] used, Space space, int count, bool mayBeRetired)
    {
        var places = used.Zip(space.Choices, (column, choice) => (Column: column, Choice: choice)).ToArray();
        var points = Enumerable
            .Range(0, count)
            .Select(row => Array.ConvertAll(places, at => Read(row, at.Column, at.Choice)))
            .ToList();
        foreach (var (i, (column, choice)) in places.Index())
        {
            List<int> retired = choice is null
                ? []
                : [.. Enumerable.Range(0, count).Where(row => double.IsNaN(points[row][i]))];
            var numbers = retired is [] ? [] : Numbered(column, null);
            retired.ForEach(row => points[row][i] = choice!.Options.Count + numbers[row]);
            if (retired is not [])
            {
                Warnings.Add(
                    $"In {what}, {cells.NameOf(column)} has {Text.List(retired.Select(row => Text.Quote(cells.Spelt(row, column))).Distinct())}, which the space does not. Such a row informs the model, but cannot be the answer. If that is a surprise, check the spelling."
                );
            }
        }

        return points;

        double Read(int row, int column, Choice? choice) =>
            choice is null
                ? cells.Coordinate(row, column)
                : cells.Option(row, column, choice, mayBeRetired) ?? double.NaN;
    }

    /// <summary>Each row's label as a number: 0 for the one wanted, and the others from 1 in alphabetical order.</summary>
    private int[] Numbered(int column, string? wanted)
    {
        var labels = Enumerable
            .Range(0, columns[column].Numbers.Count)
            .Select(row => cells.Label(row, column))
            .ToList();
        var numbers = numbering?.GetValueOrDefault(columns[column].Name) ?? [];
        numbering?.TryAdd(columns[column].Name, numbers);
        foreach (var label in labels.Order(StringComparer.Ordinal))
        {
            numbers.TryAdd(label, numbers.Count + 1);
        }

        var own = wanted is null ? null : TableCells.Canonical(wanted);
        if (wanted is not null && !numbers.ContainsKey(own!))
        {
            Warnings.Add(
                $"No row of {what} has {Text.Quote(wanted)} in {cells.NameOf(column)} yet, so the model can only guess how that differs from the others."
            );
        }

        return [.. labels.Select(label => label == own ? 0 : numbers[label])];
    }

    private int[] WithOutputs(string[] labels, int[] unnamed, IReadOnlyList<string> outputs)
    {
        Require.That(
            unnamed.Length < columns.Count || outputs is [],
            $"{what} needs a named column for each of {Text.List(outputs.Select(Text.Quote))}, but its columns have no names."
        );

        // A table that was saved with its index has one column without a name.
        if (unnamed.Length == labels.Length && !labels.All(label => named.Contains(label) && !outputs.Contains(label)))
        {
            return [.. unnamed, .. outputs.Select(name => Find(name))];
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

        return [.. labels.Concat(outputs).Select(name => Find(name))];
    }

    private int[] ByPosition(int[] rest, int width, bool hasValues)
    {
        Require.That(table.Objective is null, $"objective names a column, but those of {what} have no names.");
        var given = rest.Length - (hasValues ? 1 : 0);
        Require.That(
            given == width,
            $"The points of {what} have {Text.Count(given, "number")} each{(hasValues ? ", beside the column of values" : "")}, but those of the space have {width}."
        );
        return rest;
    }

    private int[] ByName(int[] rest, string[] labels)
    {
        var places = Array.ConvertAll(labels, label => Find(label));
        if (table.Objective is { } objective)
        {
            Require.That(
                !labels.Contains(objective),
                $"objective names {Text.Quote(objective)}, which is a part of the point."
            );
            return [.. places, Find(objective)];
        }

        var others = rest.Except(places).ToList();
        Require.That(others.Count > 0, $"{what} has no column of values, only {List(places)}.");
        var values =
            others.FindAll(k => columns[k].Name == UsualObjective) is [var usual] ? usual
            : others is [var only] ? only
            : others.FindAll(cells.HasNumbers) is [var numeric] ? numeric
            : throw Require.Malformed(
                $"The values of {what} could be in any of {List(others)}. Name their column '{UsualObjective}', or leave the others out."
            );
        return [.. places, values];
    }

    private int Find(string name, string? argument = null) =>
        named[name].ToList() switch
        {
            [var one] => one,
            [] => throw Require.Malformed(
                $"{what} has no column {Text.Quote(name)}{(argument is null ? "" : $", which {argument} names")}. It has {List(All)}."
            ),
            _ => throw Require.Malformed($"{what} has more than one column {Text.Quote(name)}."),
        };

    private string List(IEnumerable<int> some) => Text.List(some.Select(k => Text.Quote(columns[k].Name)));
}
