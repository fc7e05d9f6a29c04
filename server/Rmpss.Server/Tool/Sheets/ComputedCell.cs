using Rmpss.Server.Tool.OpenXml;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>What the library does not tell of a cell: its formula, whether that was ever calculated, and a newer kind of error.</summary>
/// <param name="Place">The cell.</param>
/// <param name="Formula">Null for an error that was pasted as a value.</param>
/// <param name="Stored">Its value as the file spells it; null if it has none.</param>
internal sealed record ComputedCell(Area Place, CellFormula? Formula, string? Stored)
{
    public static List<ComputedCell> AllIn(byte[] workbook, string sheet)
    {
        using var package = new Package(workbook);
        List<ComputedCell> cells =
        [
            .. WorksheetXml
                .Computed(package, package.PartOfSheet(sheet))
                .Select(cell => new ComputedCell(cell.Place, cell.Formula, cell.Stored)),
        ];

        // Some programs that cannot calculate store 0 for every formula, and ask the spreadsheet to put that right.
        var arePlaceholders =
            cells.TrueForAll(cell => cell.Stored == "0")
            && package.Load(package.Book).Child("calcPr")?.Attribute("fullCalcOnLoad")?.Value is "1" or "true";
        return arePlaceholders ? cells.ConvertAll(cell => cell with { Stored = null }) : cells;
    }

    public Cell Over(Cell read) =>
        Stored is null && Formula is not null ? new($"={Formula.Text}") { Calculation = Formula, IsUncalculated = true }
        : read.IsEmpty && Stored is ['#', ..] ? new(Stored) { Calculation = Formula }
        : read with { Calculation = Formula };
}
