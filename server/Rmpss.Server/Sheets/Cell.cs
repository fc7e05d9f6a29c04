using System.Globalization;
using Rmpss.Server.ProblemFiles;

namespace Rmpss.Server.Sheets;

/// <summary>A cell of a sheet.</summary>
/// <param name="Content">Without the space around it.</param>
/// <param name="IsTyped">Whether the file stores it as a number, so that a point in it is surely a decimal point.</param>
internal readonly record struct Cell(string Content, bool IsTyped = false)
{
    /// <summary>No name or number is as long, so the rest of a note need not be looked at.</summary>
    private const int Longest = 1000;

    public string Content { get; } = Content.Length > Longest ? Content[..Longest] : Content;

    public bool IsEmpty => Content == "";

    /// <summary>Its text without the apostrophe that <see cref="Inert(string)"/> adds.</summary>
    public string Words => Content is ['\'', .. var rest] && LooksLikeFormula(rest) ? rest.Trim() : Content;

    /// <summary>Text that a spreadsheet will not take for a formula.</summary>
    public static string Inert(string text) => LooksLikeFormula(text) ? $"'{text}" : text;

    /// <summary>A number, even as an option, may keep its minus sign.</summary>
    public static string Inert(Variable variable, double number) =>
        variable.Exact(number) is var text && double.TryParse(text, CultureInfo.InvariantCulture, out _)
            ? text
            : Inert(text);

    /// <summary>A, B and so on to Z, and then AA.</summary>
    public static string Letters(int column) =>
        (column < 26 ? "" : Letters(column / 26 - 1)) + (char)('A' + column % 26);

    private static bool LooksLikeFormula(string text) =>
        text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..];
}
