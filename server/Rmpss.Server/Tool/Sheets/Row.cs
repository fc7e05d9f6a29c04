namespace Rmpss.Server.Tool.Sheets;

/// <summary>A row of a sheet.</summary>
/// <param name="Number">As a spreadsheet shows it, from 1.</param>
/// <param name="Cells">From the first column.</param>
internal sealed record Row(int Number, Cell[] Cells)
{
    /// <summary>Whether a quote that was never closed has swallowed the rows after it.</summary>
    public bool HasOpenQuote { get; init; }

    public bool IsEmpty => Array.TrueForAll(Cells, cell => cell.IsEmpty);

    public Cell this[int column] => column >= 0 && column < Cells.Length ? Cells[column] : new("");
}
