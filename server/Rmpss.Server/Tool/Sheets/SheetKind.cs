namespace Rmpss.Server.Tool.Sheets;

/// <summary>What a sheet is read for. Recipes need only the columns of a point, and trials can do without those.</summary>
/// <param name="Noun">What its rows are called in messages.</param>
/// <param name="Flag">The flag that picks it out of a workbook.</param>
internal sealed record SheetKind(string Noun, string Flag)
{
    public static SheetKind Results { get; } = new("results", "--sheet");

    public static SheetKind Recipes { get; } = new("recipes", "--recipes-sheet");

    public static SheetKind Trials { get; } = new("trials", "--sheet");
}
