using Rmpss.Server.Tool.Files;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A file of rows, opened by what is in it and not by its name.</summary>
/// <param name="Bytes">All of it.</param>
/// <param name="Decoded">Null for a workbook.</param>
/// <param name="Sheets">The places where its rows may be.</param>
internal sealed record SheetFile(byte[] Bytes, DecodedText? Decoded, List<Sheet> Sheets)
{
    public bool IsEmpty => Sheets.TrueForAll(sheet => sheet.Top is [] && sheet.Rows is []);

    public static SheetFile Open(string path, string? sheetName, SheetKind kind) =>
        Of(InputFile.Read(path), path, sheetName, kind);

    public static SheetFile Of(byte[] bytes, string path, string? sheetName, SheetKind kind)
    {
        var workbook = Workbook.SheetsIn(bytes, path);
        var text = workbook is null ? DecodedText.Of(bytes) : null;
        var sheets = workbook ?? JsonRun.SheetsIn(text!.Content, path) ?? CsvSheets.Of(text!.Content, path);
        return new(bytes, text, sheetName is null ? sheets : [Named(sheets, sheetName, path, kind)]);
    }

    private static Sheet Named(List<Sheet> sheets, string name, string path, SheetKind kind)
    {
        var names = sheets.Select(sheet => sheet.Name).OfType<string>().ToList();
        return sheets.Find(sheet => name.Equals(sheet.Name, StringComparison.OrdinalIgnoreCase))
            ?? throw new UsageException(
                names is []
                    ? $"{Printable.Quote(path)} is not a workbook, so {kind.Flag} does not apply."
                    : $"{Printable.Quote(path)} has no sheet {Printable.Quote(name)}. {LooseNames.Advice(name, names)}"
            );
    }
}
