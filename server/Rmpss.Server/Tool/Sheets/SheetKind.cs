namespace Rmpss.Server.Tool.Sheets;

/// <summary>What a sheet is read for. Recipes need only the columns of a point, and trials can do without those.</summary>
/// <param name="Noun">What its rows are called in messages.</param>
/// <param name="Flag">The flag or the setting that picks it out of a workbook.</param>
internal sealed record SheetKind(string Noun, string Flag)
{
    public static SheetKind Results { get; } = new("results", "--sheet");

    public static SheetKind Recipes { get; } = new("recipes", "--recipes-sheet");

    public static SheetKind Candidates { get; } = new("candidates", "candidates = { file = ..., sheet = ... }");

    public static SheetKind Trials { get; } = new("trials", "--sheet");

    public bool HasOutputs => this == Results || this == Trials;
}
