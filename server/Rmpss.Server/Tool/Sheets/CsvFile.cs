using System.Text;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A CSV file as it was read, and the way to write more rows like its own.</summary>
/// <param name="original">Its bytes, which are kept as they are.</param>
/// <param name="encoding">That of the new rows.</param>
/// <param name="textOf">What to add for some points.</param>
internal sealed class CsvFile(byte[] original, Encoding encoding, Func<IEnumerable<double[]>, string> textOf)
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
        file.Variables.Zip(x, (variable, number) => Formula.InertValue(variable.Exact(number)));

    /// <summary>Without a byte-order mark, Excel takes UTF-8 for the local code page.</summary>
    public static string Marked(string text) => Ascii.IsValid(text) ? text : $"\ufeff{text}";

    /// <summary>One that has no header yet.</summary>
    public static CsvFile New(ProblemFile file, byte[] blank) =>
        new(
            blank,
            DecodedText.Of(blank).Encoding,
            points => blank is [] ? Marked(Plain(file, points)) : Plain(file, points)
        );

    public static CsvFile Like(ProblemFile file, byte[] original, DecodedText text, Header header, CellReader cells)
    {
        var lineEnd =
            text.Content.Contains("\r\n") ? "\r\n"
            : text.Content.Contains('\n') || !text.Content.Contains('\r') ? "\n"
            : "\r";
        var lead = text.Content[^1] is '\r' or '\n' ? "" : lineEnd;
        return new(original, text.Encoding, points => lead + string.Concat(points.Select(RowOf)));

        string RowOf(double[] x)
        {
            var row = Array.ConvertAll(header.Row.Cells, _ => "");
            foreach (var (index, column) in header.Variables.Index())
            {
                row[column] = cells.Write(index, x[index]);
            }

            foreach (var (column, label) in header.Labels.Zip(LabelsOf(file)))
            {
                row[column] = label;
            }

            return Line(row, header.Sheet.Separator!.Value) + lineEnd;
        }
    }

    /// <summary>The longer file is whole on the disk before it takes the place of the old one.</summary>
    public async Task Append(string path, IEnumerable<double[]> points)
    {
        var text = textOf(points);
        var added = encoding.GetBytes(text);
        if (encoding.GetString(added) != text)
        {
            throw new UsageException(
                $"The new rows cannot be written in the encoding of {Printable.Quote(path)}. Save it as CSV UTF-8."
            );
        }

        if (original is [])
        {
            CheckUnchanged(path);
        }

        await OutputFile.Write(
            path,
            async stream =>
            {
                await using var copy = (FileStream)stream;
                if (original is not [] && !OperatingSystem.IsWindows())
                {
                    File.SetUnixFileMode(copy.SafeFileHandle, File.GetUnixFileMode(path));
                }

                await copy.WriteAsync((byte[])[.. original, .. added]);
                copy.Flush(flushToDisk: true);
                if (original is not [])
                {
                    CheckUnchanged(path);
                }
            }
        );
    }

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

    /// <summary>Those of a new row. Only the user can name a new one.</summary>
    private static IEnumerable<string> LabelsOf(ProblemFile file) =>
        file.LabelColumns.Select(name => Formula.InertValue(file.Problem.Context![name] ?? ""));

    /// <summary>A number keeps its decimal comma bare, unless commas separate the cells.</summary>
    private static string Line(IEnumerable<string> cells, char separator) =>
        string.Join(
            separator,
            cells.Select(cell =>
                !cell.Contains(separator) && Numeral.Of(new(cell)).IsNumber ? cell : Formula.Quoted(cell)
            )
        );

    /// <summary>It is opened for writing, since replacing a file would get past its being read-only.</summary>
    private void CheckUnchanged(string path)
    {
        using var now = File.Exists(path)
            ? new BinaryReader(File.Open(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite))
            : null;
        if (!original.AsSpan().SequenceEqual(now?.ReadBytes(original.Length + 1)))
        {
            throw new UsageException(
                $"{Printable.Quote(path)} changed while the suggestions were made, so nothing was added to it. Try again."
            );
        }
    }
}
