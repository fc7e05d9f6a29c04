namespace Rmpss;

/// <summary>Points, and perhaps their values, as the user keeps them.</summary>
/// <param name="Columns">
/// Without names, a point's numbers in order and then the value. With names, in any order: "bonds" or "w3", after
/// "block." if the block has a name. Columns that are not needed are ignored. Outputs always have names.
/// </param>
public sealed record Table(IReadOnlyList<Column> Columns)
{
    /// <summary>The name of the column of values; by default "value", or else the only other column of numbers.</summary>
    public string? Objective { get; init; }

    /// <summary>For messages, each row's number in the sheet that it was read from. By default they count from 1.</summary>
    internal IReadOnlyList<int>? RowNumbers { get; init; }

    internal int RowCount => Columns.Select(column => column.Numbers.Count).DefaultIfEmpty().Max();

    internal int NumberOf(int row) => RowNumbers?[row] ?? row + 1;

    /// <summary>Points and their values or outputs, such as a result's.</summary>
    /// <exception cref="InvalidProblemException">The points differ in length.</exception>
    public static Table Of(IEnumerable<Evaluation> evaluations)
    {
        var rows = evaluations.ToList();
        List<Column> outputs =
        [
            .. rows.SelectMany(row => row.Outputs.Keys)
                .Distinct()
                .Select(name => new Column(
                    name,
                    rows.ConvertAll(row => row.Outputs.GetValueOrDefault(name, double.NaN))
                )),
        ];
        return new([
            .. Of(rows.Select(row => row.X)).Columns,
            .. outputs.DefaultIfEmpty(new("", rows.ConvertAll(row => row.Value))),
        ]);
    }

    /// <summary>Points alone.</summary>
    /// <exception cref="InvalidProblemException">The points differ in length.</exception>
    public static Table Of(IEnumerable<IReadOnlyList<double>> points)
    {
        var rows = points.ToList();
        var width = rows.Count == 0 ? 0 : rows[0].Count;
        if (rows.FindIndex(row => row.Count != width) is >= 0 and var odd)
        {
            throw Require.Malformed(
                $"Row {odd + 1} of a table has {Text.Count(rows[odd].Count, "number")}, but row 1 has {width}."
            );
        }

        return new([.. Enumerable.Range(0, width).Select(k => new Column("", rows.ConvertAll(row => row[k])))]);
    }
}

/// <summary>A column of a table.</summary>
/// <param name="Name">Its name, or "" in a table without names.</param>
/// <param name="Numbers">One per row; NaN for an empty cell or one of <see cref="Texts"/>.</param>
public sealed record Column(string Name, IReadOnlyList<double> Numbers)
{
    /// <summary>The cells that hold text, by row from 0. An output may have a result beyond a limit, such as "≥70".</summary>
    public IReadOnlyDictionary<int, string> Texts { get; init; } = new Dictionary<int, string>();
}
