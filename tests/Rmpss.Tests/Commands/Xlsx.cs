using System.IO.Compression;
using System.Xml.Linq;

namespace Rmpss.Tests.Commands;

/// <summary>
/// The least that makes a workbook. A cell such as 20% is stored as Excel does: 0.2, formatted. A formula's value, if it has
/// one, follows an arrow.
/// </summary>
internal static class Xlsx
{
    private const string Schemas = "http://schemas.openxmlformats.org";
    private const string Main =
        $"""xmlns="{Schemas}/spreadsheetml/2006/main" xmlns:r="{Schemas}/officeDocument/2006/relationships" """;

    public static byte[] Of(params (string Name, string Csv)[] sheets) => Zip(Parts(sheets));

    /// <summary>One sheet, with some changes to the XML.</summary>
    public static byte[] Edited(string csv, params (string Old, string New)[] changes)
    {
        var parts = Parts(("Results", csv));
        foreach (var (old, fresh) in changes)
        {
            Assert.Contains(parts.Values, xml => xml.Contains(old, StringComparison.Ordinal));
            parts = parts.ToDictionary(part => part.Key, part => part.Value.Replace(old, fresh));
        }

        return Zip(parts);
    }

    /// <summary>The first sheet's formulas, or else values, by the names of their cells.</summary>
    public static Dictionary<string, string> Cells(string path)
    {
        using var archive = ZipFile.OpenRead(path);
        using var sheet = archive.GetEntry("xl/worksheets/sheet0.xml")!.Open();
        return XElement
            .Load(sheet)
            .Descendants()
            .Where(cell => cell.Name.LocalName == "c")
            .ToDictionary(
                cell => cell.Attribute("r")!.Value,
                cell => cell.Element(cell.Name.Namespace + "f") is { } formula ? $"={formula.Value}" : cell.Value
            );
    }

    public static Dictionary<string, string> Parts(params (string Name, string Csv)[] sheets)
    {
        var parts = sheets
            .Index()
            .ToDictionary(
                sheet => $"xl/worksheets/sheet{sheet.Index}.xml",
                sheet =>
                    $"<worksheet {Main}><sheetData>{string.Concat(sheet.Item.Csv.Split('\n').Select(RowOf))}</sheetData></worksheet>"
            );
        var names = sheets.Select((sheet, k) => $"""<sheet name="{sheet.Name}" sheetId="{k + 1}" r:id="r{k}"/>""");
        var links = sheets.Select((_, k) => $"""<Relationship Id="r{k}" Target="worksheets/sheet{k}.xml"/>""");
        parts["xl/workbook.xml"] = $"<workbook {Main}><sheets>{string.Concat(names)}</sheets></workbook>";
        parts["xl/_rels/workbook.xml.rels"] =
            $"""<Relationships xmlns="{Schemas}/package/2006/relationships">{string.Concat(links)}</Relationships>""";
        parts["xl/styles.xml"] =
            $"""<styleSheet {Main}><cellXfs><xf numFmtId="0"/><xf numFmtId="10" applyNumberFormat="1"/></cellXfs></styleSheet>""";
        return parts;
    }

    public static byte[] Zip(Dictionary<string, string> parts)
    {
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var (name, xml) in parts)
            {
                var entry = archive.CreateEntry(name, CompressionLevel.Fastest);
                entry.LastWriteTime = new(2020, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using var writer = new StreamWriter(entry.Open());
                writer.Write(xml);
            }
        }

        return bytes.ToArray();
    }

    private static string RowOf(string line, int row) =>
        $"""<row r="{row + 1}">{string.Concat(line.Split(',').Select((text, k) => CellOf($"{(char)('A' + k)}{row + 1}", text)))}</row>""";

    private static string CellOf(string place, string text) =>
        text switch
        {
            "" => "",
            ['=', .. var rest] when rest.Split('→') is [var formula, .. var value] =>
                $"""<c r="{place}"{(value is [['#', ..]] ? " t=\"e\"" : "")}><f>{new XText(formula)}</f><v>{string.Concat(value)}</v></c>""",
            ['#', ..] => $"""<c r="{place}" t="e"><v>{text}</v></c>""",
            [.. var digits, '%'] when decimal.TryParse(digits, out var percent) =>
                $"""<c r="{place}" s="1"><v>{percent / 100}</v></c>""",
            _ when decimal.TryParse(text, out _) => $"""<c r="{place}"><v>{text}</v></c>""",
            _ => $"""<c r="{place}" t="inlineStr"><is><t>{new XText(text)}</t></is></c>""",
        };
}
