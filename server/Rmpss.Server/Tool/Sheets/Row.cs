namespace Rmpss.Server.Tool.Sheets;

/// <summary>A row of a sheet.</summary>
/// <param name="Number">As a spreadsheet shows it, from 1.</param>
/// <param name="Cells">From the first column.</param>
internal sealed record Row(int Number, Cell[] Cells)
{
    /// <summary>With the empty cells at its end, which a line of CSV may have.</summary>
    public int Width { get; init; } = Cells.Length;

    /// <summary>The column of a stray quote that has swallowed the cells after it, if there is one.</summary>
    public int? OpenQuote { get; init; }

    public bool IsEmpty => Array.TrueForAll(Cells, cell => cell.IsEmpty);

    public Cell this[int column] => column >= 0 && column < Cells.Length ? Cells[column] : new("");
}
