using Rmpss.Server.Tool.OpenXml;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A cell of a sheet.</summary>
/// <param name="Content">Without the space around it.</param>
/// <param name="IsTyped">Whether the file stores it as a number, so that a point in it is surely a decimal point.</param>
internal readonly record struct Cell(string Content, bool IsTyped = false)
{
    /// <summary>No name or number is as long, so the rest of a note need not be looked at.</summary>
    private const int Longest = 1000;

    public string Content { get; } = Content.Length > Longest ? Content[..Longest] : Content;

    /// <summary>Its formula, in an .xlsx file.</summary>
    public CellFormula? Calculation { get; init; }

    /// <summary>Whether the file has no value for that formula. The content is then the formula itself.</summary>
    public bool IsUncalculated { get; init; }

    /// <summary>Whether it is only the lower part of a cell above it.</summary>
    public bool IsMerged { get; init; }

    public bool IsEmpty => Content == "";

    /// <summary>Its text without the apostrophe that <see cref="Formula.Inert"/> adds.</summary>
    public string Words => Content is ['\'', .. var rest] && Formula.MayBe(rest) ? rest.Trim() : Content;
}
