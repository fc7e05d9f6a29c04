using System.Text.Json;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A table that was added to a study, as its export has it. Its columns are found as the core finds them.</summary>
internal sealed class AddedTable
{
    private readonly List<(string Name, Cell[] Cells)> columns;
    private readonly Cell[][] point;
    private readonly int values;
    private readonly string objective;

    /// <param name="table">The contract's <c>Table</c>.</param>
    /// <param name="export">All of the export.</param>
    /// <param name="labels">The name of each coordinate.</param>
    public AddedTable(JsonElement table, JsonElement export, string[] labels)
    {
        columns = [.. table.Items("columns").Select(column => ($"{column.At("name")}", CellsOf(column)))];
        objective = $"{export.At("problem", "objective")}";
        if (columns.TrueForAll(column => column.Cells is []))
        {
            (columns, point) = ([("", [])], []);
            return;
        }

        var isNamed = labels.All(label => Find(label) >= 0);
        var places = isNamed
            ? labels.Select(Find).ToList()
            : [.. All.Where(k => columns[k].Name == "").Take(labels.Length)];
        point = [.. places.Select((k, i) => isNamed ? columns[k].Cells : WithOptions(columns[k].Cells, export, i))];

        var aside = export
            .Members("problem", "context")
            .Select(label => label.Name)
            .Concat(export.Members("problem", "errors").Select(error => $"{error.Value}"))
            .ToHashSet();
        var rest = All.Except(places).ToList();
        values = ValuesAmong(
            rest.FindAll(k => !aside.Contains(columns[k].Name)),
            objective != "" ? objective : $"{table.At("objective")}"
        );
        OtherNames =
        [
            .. rest.Where(k => k != values || objective != "").Select(k => columns[k].Name).Where(name => name != ""),
        ];
    }

    /// <summary>Those of its outputs, labels, errors and notes.</summary>
    public IReadOnlyList<string> OtherNames { get; } = [];

    private IEnumerable<int> All => Enumerable.Range(0, columns.Count);

    /// <summary>For each row: its value, its point, and its cells under these names.</summary>
    public IEnumerable<Cell[]> Rows(string[] names)
    {
        var others = Array.ConvertAll(names, name => OtherNames.Contains(name) ? columns[Find(name)].Cells : []);
        foreach (var (row, cell) in columns[values].Cells.Index())
        {
            // In a client's table a missing value is a failure, but in a file it would be under way.
            var value = cell.IsEmpty ? new("NaN") : cell;
            yield return
            [
                value,
                .. point.Select(At),
                .. names.Zip(others, (name, cells) => name == objective ? value : At(cells)),
            ];

            Cell At(Cell[] cells) => row < cells.Length ? cells[row] : new("");
        }
    }

    private static Cell[] CellsOf(JsonElement column)
    {
        var texts = column.Members("texts").ToLookup(text => text.Name, text => text.Value.ToCell());
        return
        [
            .. column
                .Items("numbers")
                .Select(
                    (number, row) => texts[$"{row}"].FirstOrDefault($"{number}" == "NaN" ? new("") : number.ToCell())
                ),
        ];
    }

    /// <summary>A column without a name holds a choice as the index of its option.</summary>
    private static Cell[] WithOptions(Cell[] cells, JsonElement export, int coordinate)
    {
        var options = export
            .Items("overview", "choices", $"{coordinate}", "options")
            .Index()
            .ToDictionary(option => new Cell($"{option.Index}", IsTyped: true), option => option.Item.ToCell());
        return Array.ConvertAll(cells, cell => options.GetValueOrDefault(cell, cell));
    }

    private int Find(string name) => columns.FindIndex(column => column.Name == name);

    private int ValuesAmong(List<int> rest, string name) =>
        rest.FindAll(k => columns[k].Name == (name == "" ? ProblemFile.UsualObjective : name)) is [var named] ? named
        : rest is [var only] ? only
        : rest.Single(k => columns[k].Cells.Any(cell => Numeral.Of(cell).IsNumber));
}
