using Rmpss.Server.Tool.OpenXml;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>The row that names the columns, and where each one that the problem needs is.</summary>
/// <param name="Sheet">The sheet that has it.</param>
/// <param name="Row">The row itself.</param>
/// <param name="Variables">The column of each of <see cref="ProblemFile.Variables"/>.</param>
/// <param name="Outputs">The column of each of <see cref="ProblemFile.Outputs"/>.</param>
/// <param name="Source">The file and the sheet, for messages.</param>
internal sealed record Header(Sheet Sheet, Row Row, int[] Variables, int[] Outputs, string Source)
{
    /// <summary>In place of a column that the sheet lacks, whose cells read as empty.</summary>
    public const int Missing = -1;

    /// <summary>The column of a study's trial numbers.</summary>
    public int Trial { get; init; } = Missing;

    /// <summary>Whether no column has the objective's name, so that another was taken for it.</summary>
    public bool IsObjectiveGuessed { get; init; }

    /// <summary>The column of each of <see cref="ProblemFile.LabelColumns"/>.</summary>
    public int[] Labels { get; init; } = [];

    /// <summary>By its name, the column of each of <see cref="ProblemFile.ErrorColumns"/>.</summary>
    public Dictionary<string, int> Errors { get; init; } = [];

    /// <summary>Those that make a row one of data. A label alone may be a heading.</summary>
    public IEnumerable<int> Needed => Variables.Concat(Outputs).Append(Trial).Where(column => column != Missing);

    /// <summary>All that are read.</summary>
    public IEnumerable<int> Used => Needed.Concat(Labels).Concat(Errors.Values).Where(column => column != Missing);

    public string Place(Row row, int column) =>
        $"{Source}, row {row.Number}, column {Area.Letters(column)}"
        + (Row[column].IsEmpty ? "" : $" ({Printable.Quote(Row[column].Words)})");

    public UsageException Fault(Row row, int column, string message) => new($"{Place(row, column)}: {message}");
}
