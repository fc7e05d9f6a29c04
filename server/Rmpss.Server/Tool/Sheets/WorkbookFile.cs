using System.Globalization;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.OpenXml;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Writes recipes into .xlsx files.</summary>
internal static class WorkbookFile
{
    private const string Recipes = "Recipes";

    /// <summary>What Excel allows in the name of a sheet.</summary>
    private const int LongestName = 31;
    private const string Forbidden = @"\/?*[]:";

    public static bool IsNamedAsOne(string path) => path.EndsWith(".xlsx", StringComparison.OrdinalIgnoreCase);

    /// <summary>A workbook that somebody has saved keeps all that it has, and gets one more sheet. Returns the name of that.</summary>
    public static string? Write(string path, ProblemFile file, IReadOnlyList<double[]> points)
    {
        OutputFile.CheckPlace(path);
        var before = File.Exists(path) ? InputFile.Read(path) : [];
        var isKept = Workbook.IsOne(before) && Workbook.Guarded(path, () => !NewSheet.IsUntouched(before, Recipes));
        var (after, name) = Workbook.Guarded(path, () => WithSheet(isKept ? before : [], Recipes, file, points));
        return InPlace.Change(path, before, after)
            ? (isKept ? name : null)
            : throw new UsageException($"{Printable.Quote(path)} changed while it was written. Try again.");
    }

    /// <summary>A workbook that holds nothing but a header and the points.</summary>
    public static byte[] New(ProblemFile file, string? sheet, IReadOnlyList<double[]> points) =>
        sheet is null
        || sheet.Length is > 0 and <= LongestName
            && !sheet.Any(sign => Forbidden.Contains(sign) || char.IsControl(sign))
            ? WithSheet([], sheet ?? "Results", file, points).Bytes
            : throw new UsageException(
                $"A sheet's name may have up to {LongestName} letters, and none of {Forbidden}. {Printable.Quote(sheet)} will not do."
            );

    /// <summary>Puts a header and the points on a sheet that is empty.</summary>
    public static byte[] Started(byte[] bytes, string sheet, ProblemFile file, IReadOnlyList<double[]> points)
    {
        var titles = file.Columns.Select((title, column) => new Entry(1, column) { Text = title });
        var rows = points.SelectMany(
            (x, k) =>
                file
                    .Variables.Select((variable, column) => Amount(k + 2, column, variable, x[column]))
                    .Concat(
                        file.LabelColumns.Select(
                            (name, place) => Label(k + 2, x.Length + place, file.Problem.Context![name])
                        )
                    )
        );
        return RowWriter.Write(bytes, sheet, [.. titles, .. rows], new HashSet<int>());
    }

    public static Entry Amount(int row, int column, Variable variable, double number)
    {
        var amount = Rounding.Tidied(variable, number);
        return variable.Options is not null
            ? Label(row, column, variable.Exact(number))
            : new(row, column)
            {
                Number = amount,
                AsPercent = CellReader.IsFraction(variable) ? amount : Numeral.Shifted(amount, -2),
            };
    }

    /// <summary>It is stored as a number only if that reads back as the same text.</summary>
    public static Entry Label(int row, int column, string? text) =>
        double.TryParse(text, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
        && $"{number}" == text
            ? new(row, column) { Number = number }
            : new(row, column) { Text = text };

    private static (byte[] Bytes, string Name) WithSheet(
        byte[] bytes,
        string wanted,
        ProblemFile file,
        IReadOnlyList<double[]> points
    )
    {
        var (blank, name) = NewSheet.AddTo(bytes, wanted, file.Columns);
        return (Started(blank, name, file, points), name);
    }
}
