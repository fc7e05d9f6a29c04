using System.Text;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Writes recipes as CSV.</summary>
internal static class CsvFile
{
    /// <summary>A header and a row for each point, with empty outputs.</summary>
    public static string Plain(ProblemFile file, IEnumerable<double[]> points) =>
        Plain(file, points.Select(x => new Evaluation(x, double.NaN)));

    public static string Plain(ProblemFile file, IEnumerable<Evaluation> evaluations) =>
        string.Concat(RowsOf(file, evaluations).Select(PlainLine));

    /// <summary>The same, after a column of the trials' numbers.</summary>
    public static string OfTrials(ProblemFile file, IReadOnlyList<StudyTrial> trials) =>
        string.Concat(
            RowsOf(file, trials.Select(trial => new Evaluation(trial.X, double.NaN)))
                .Zip(
                    [file.TrialColumn, .. trials.Select(trial => $"{trial.Id}")],
                    (cells, first) => PlainLine(cells.Prepend(first))
                )
        );

    public static string PlainLine(IEnumerable<string> cells) => $"{Line(cells, ',')}\n";

    public static IEnumerable<string> CellsOf(ProblemFile file, double[] x) =>
        file.Variables.Zip(
            x,
            (variable, number) => Formula.InertValue(variable.Exact(Rounding.Tidied(variable, number)))
        );

    /// <summary>Without a byte-order mark, Excel takes UTF-8 for the local code page.</summary>
    public static string Marked(string text) => Ascii.IsValid(text) ? text : $"\ufeff{text}";

    /// <summary>Adds a header and the points to a file that has nothing but a byte-order mark or empty lines.</summary>
    public static byte[] Started(ProblemFile file, byte[] blank, IEnumerable<double[]> points) =>
        Joined(blank, DecodedText.Of(blank).Encoding, blank is [] ? Marked(Plain(file, points)) : Plain(file, points));

    /// <summary>Adds rows with the file's own separator, line ends and encoding.</summary>
    public static byte[] Continued(SheetFile source, Header header, IEnumerable<string[]> rows)
    {
        var (content, encoding) = source.Decoded!;
        var lineEnd =
            content.Contains("\r\n") ? "\r\n"
            : content.Contains('\n') || !content.Contains('\r') ? "\n"
            : "\r";
        var lead = content[^1] is '\r' or '\n' ? "" : lineEnd;
        var lines = rows.Select(row => Line(row, header.Sheet.Separator!.Value) + lineEnd);
        return Joined(source.Bytes, encoding, lead + string.Concat(lines));
    }

    /// <summary>Those of a new row. Only the user can name a new one.</summary>
    public static IEnumerable<string> LabelsOf(ProblemFile file) =>
        file.LabelColumns.Select(name => Formula.InertValue(file.Problem.Context![name] ?? ""));

    private static byte[] Joined(byte[] original, Encoding encoding, string text) =>
        encoding.GetBytes(text) is var added && encoding.GetString(added) == text
            ? [.. original, .. added]
            : throw new UsageException("The new rows cannot be written in the file's encoding. Save it as CSV UTF-8.");

    private static IEnumerable<IEnumerable<string>> RowsOf(ProblemFile file, IEnumerable<Evaluation> evaluations)
    {
        var measured = file.Outputs.Concat(file.ErrorColumns).ToList();
        var rows = evaluations.Select(row =>
            CellsOf(file, row.X)
                .Concat(LabelsOf(file))
                .Concat(measured.Select(name => row.Outputs.TryGetValue(name, out var number) ? $"{number}" : ""))
        );
        return rows.Prepend(file.Columns.Select(Formula.Inert));
    }

    /// <summary>A number keeps its decimal comma bare, unless commas separate the cells.</summary>
    private static string Line(IEnumerable<string> cells, char separator) =>
        string.Join(
            separator,
            cells.Select(cell =>
                !cell.Contains(separator) && Numeral.Of(new(cell)).IsNumber ? cell : Formula.Quoted(cell)
            )
        );
}
