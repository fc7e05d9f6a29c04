using System.Text.RegularExpressions;

namespace Rmpss.Server.Tool.OpenXml;

/// <summary>A workbook's formula. It is never calculated here: only the cells that it refers to are found.</summary>
/// <param name="Text">Without the equals sign.</param>
/// <param name="Row">That of its own cell.</param>
/// <param name="Column">Likewise.</param>
internal sealed partial record CellFormula(string Text, int Row, int Column)
{
    /// <summary>Whether it is an array formula or the like, which means something else as an ordinary one.</summary>
    public bool IsSpecial { get; init; }

    /// <summary>Those of its own sheet.</summary>
    public IEnumerable<Area> Areas =>
        from token in Tokens().Matches(Text)
        where token.Groups["area"].Success && !token.Groups["sheet"].Success
        select Area.Parse(token.Groups["area"].Value);

    /// <summary>The runs of columns, by title, that it takes from its own row of an Excel table.</summary>
    public IEnumerable<(string First, string Last)> TitledRuns =>
        from run in ThisRow().Matches(Text)
        select (run.Groups["title"].Captures[0].Value, run.Groups["title"].Value);

    public bool ReadsOtherSheets => Tokens().Matches(Text).Any(token => token.Groups["sheet"].Success);

    /// <summary>Whether it takes in several rows of its own column, as a total does, or is an Excel table's total.</summary>
    public bool SumsUpColumn =>
        Areas.Any(area => area.Top < area.Bottom && area.Left == Column && area.Right == Column)
        || Text.StartsWith("SUBTOTAL(", StringComparison.Ordinal) && Text.Contains('[');

    /// <summary>As it is when copied to another cell.</summary>
    public CellFormula MovedTo(int row, int column)
    {
        var text = Tokens()
            .Replace(Text, token => token.Groups["area"].Success ? Corner().Replace(token.Value, Moved) : token.Value);
        return this with { Text = text, Row = row, Column = column };

        string Moved(Match corner)
        {
            var old = Area.Parse(corner.Value);
            var (columnPin, rowPin) = (corner.Groups[1].Value, corner.Groups[2].Value);
            var left = old.Left + (columnPin == "" ? column - Column : 0);
            var top = old.Top + (rowPin == "" ? row - Row : 0);
            return left < 0 || top < 1 ? "#REF!" : $"{columnPin}{Area.Letters(left)}{rowPin}{top}";
        }
    }

    /// <summary>Texts, quoted names and titles are matched only so that nothing in them is taken for an area.</summary>
    [GeneratedRegex(
        """
            "[^"]*" | '[^']*' | \[[^\[\]]*\]
            | (?:(?<sheet>!)|(?<![\w.$])) (?<area>\$?[A-Z]{1,3}\$?[0-9]{1,7}(?::\$?[A-Z]{1,3}\$?[0-9]{1,7})?) (?![\w.(!\[])
            | (?<sheet>!)
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Tokens();

    [GeneratedRegex(@"(\$?)[A-Z]+(\$?)[0-9]+")]
    private static partial Regex Corner();

    [GeneratedRegex(@"\[#This Row\], ?\[(?<title>[^\[\]]+)\](?::\[(?<title>[^\[\]]+)\])?")]
    private static partial Regex ThisRow();
}
