using Rmpss.Server.Tool.OpenXml;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Follows a cell's formula back to the cells of its own row that people fill in.</summary>
internal static class FormulaInputs
{
    /// <summary>
    /// Whether it has nothing to go on yet, apart from the recipe. Then its 0 or its #DIV/0! is no result, and it counts
    /// as empty.
    /// </summary>
    public static bool IsWaiting(Header header, Row row, int column)
    {
        var inputs = Of(header, row, column);
        var readings = inputs.FindAll(input => !header.Variables.Contains(input));
        return inputs is not [] && (readings is [] ? inputs : readings).TrueForAll(input => row[input].IsEmpty);
    }

    /// <summary>Their columns; none if the cell has no formula.</summary>
    public static List<int> Of(Header header, Row row, int column)
    {
        if (row[column].Calculation is null)
        {
            return [];
        }

        List<int> inputs = [];
        HashSet<int> seen = [column];
        Stack<int> open = new(seen);
        while (open.TryPop(out var next))
        {
            if (row[next].Calculation is not { } formula)
            {
                inputs.Add(next);
                continue;
            }

            foreach (var source in ColumnsIn(formula, header, row).Where(seen.Add))
            {
                open.Push(source);
            }
        }

        return inputs;
    }

    private static IEnumerable<int> ColumnsIn(CellFormula formula, Header header, Row row)
    {
        var titled = formula
            .TitledRuns.Select(run => new Area(row.Number, Find(run.First), row.Number, Find(run.Last)))
            .Where(area => area.Left >= 0 && area.Right >= area.Left);
        return formula
            .Areas.Where(area => area.Top == row.Number && area.Bottom == row.Number)
            .Concat(titled)
            .SelectMany(area => area.Columns);

        int Find(string title) => Array.FindIndex(header.Row.Cells, cell => cell.Content == title.Trim());
    }
}
