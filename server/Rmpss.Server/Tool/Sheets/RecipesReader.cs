using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Reads a file of points, which may be spelt in any way that results may.</summary>
internal static class RecipesReader
{
    public static (List<(int Row, double[] X)> Recipes, List<string> Remarks) Read(
        string path,
        ProblemFile file,
        string? sheetName,
        SheetKind? kind = null
    )
    {
        kind ??= SheetKind.Recipes;
        var sheets = SheetFile.Open(path, sheetName, kind).Sheets;
        var header = new HeaderFinder(file, path, kind).Find(sheets);
        var (rows, remarks) = RowSorter.Sort(header, file);
        var cells = new CellReader(file, header, rows);
        return (
            rows.ConvertAll(row => (row.Number, PointIn(row))),
            [$"Read {header.Source}: {Text.Count(rows.Count, "recipe")}.", .. remarks]
        );

        double[] PointIn(Row row)
        {
            var x = cells.Point(row);
            return Array.FindIndex(x, double.IsNaN) is >= 0 and var unknown
                ? throw new UsageException(cells.NoSuchOption(row, unknown))
                : x;
        }
    }
}
