using System.IO.Compression;
using System.Text;
using System.Xml.Linq;

namespace Rmpss.Server.Tool.OpenXml;

/// <summary>Adds an empty sheet to a workbook, or starts a workbook with one.</summary>
internal static class NewSheet
{
    private const string Schemas = "http://schemas.openxmlformats.org",
        Links = Package.LinkSchema,
        Types = "application/vnd.openxmlformats-officedocument.spreadsheetml",
        TypesPart = "[Content_Types].xml";

    /// <summary>In characters. Ten digits fit in the narrowest column.</summary>
    private const int Narrowest = 12,
        Widest = 40;

    private static readonly Dictionary<string, string> Bare = new()
    {
        [TypesPart] = $"""
            <Types xmlns="{Schemas}/package/2006/content-types">
              <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
              <Default Extension="xml" ContentType="application/xml"/>
              <Override PartName="/xl/workbook.xml" ContentType="{Types}.sheet.main+xml"/>
            </Types>
            """,
        ["_rels/.rels"] = $"""
            <Relationships xmlns="{Schemas}/package/2006/relationships">
              <Relationship Id="book" Type="{Links}/officeDocument" Target="xl/workbook.xml"/>
            </Relationships>
            """,
        ["xl/workbook.xml"] =
            $"""<workbook xmlns="{Schemas}/spreadsheetml/2006/main" xmlns:r="{Links}"><bookViews><workbookView/></bookViews><sheets/></workbook>""",
        ["xl/_rels/workbook.xml.rels"] = $"""<Relationships xmlns="{Schemas}/package/2006/relationships"/>""",
    };

    /// <summary>Whether it was started here with that sheet, and no other program has saved it. Each would add parts, such as styles.</summary>
    public static bool IsUntouched(byte[] bytes, string sheet)
    {
        using var package = new Package(bytes);
        return package.Parts.Except(Bare.Keys).Count() == 1
            && Values(package.Load(package.Book).Children("sheets").Single(), "name").Contains(sheet);
    }

    /// <param name="bytes">The workbook; empty to start one.</param>
    /// <param name="wanted">The sheet's name, which gets a number if it is taken.</param>
    /// <param name="titles">The columns are made wide enough for them.</param>
    public static (byte[] Bytes, string Name) AddTo(byte[] bytes, string wanted, IEnumerable<string> titles)
    {
        using var package = new Package(bytes is [] ? Zipped() : bytes);
        var book = package.Load(package.Book);
        var links = package.Load(Package.LinksOf(package.Book));
        var types = package.Load(TypesPart);
        var sheets = book.Children("sheets").Single();
        var name = Unused(k => k == 1 ? wanted : $"{wanted} {k}", Values(sheets, "name"));
        var part = Unused(k => $"xl/worksheets/sheet{k}.xml", package.Parts);
        var id = Unused(k => $"rId{k}", Values(links, "Id"));
        var linkSchema =
            sheets.Elements().Attributes().FirstOrDefault(own => own.Name.LocalName == "id")?.Name.Namespace ?? Links;

        sheets.AddChild(
            "sheet",
            new XAttribute("name", name),
            new XAttribute("sheetId", Unused(k => $"{k}", Values(sheets, "sheetId"))),
            new XAttribute(linkSchema + "id", id)
        );
        links.AddChild(
            "Relationship",
            new XAttribute("Id", id),
            new XAttribute("Type", $"{linkSchema}/worksheet"),
            new XAttribute("Target", package.Book.StartsWith("xl/", StringComparison.Ordinal) ? part[3..] : $"/{part}")
        );
        types.AddChild(
            "Override",
            new XAttribute("PartName", $"/{part}"),
            new XAttribute("ContentType", $"{Types}.worksheet+xml")
        );
        package.Put(package.Book, book.WriteTo);
        package.Put(Package.LinksOf(package.Book), links.WriteTo);
        package.Put(TypesPart, types.WriteTo);
        package.Put(part, Worksheet(book.Name.Namespace, titles).WriteTo);
        return (package.Save(), name);
    }

    private static byte[] Zipped() =>
        Package.Zip(
            Bare.Select(part => (part.Key, (Action<Stream>)(to => to.Write(Encoding.UTF8.GetBytes(part.Value))))),
            CompressionLevel.NoCompression
        );

    /// <summary>Its first row stays in view.</summary>
    private static XElement Worksheet(XNamespace main, IEnumerable<string> titles)
    {
        var columns = titles.Select(
            (title, k) =>
                $"""<col min="{k + 1}" max="{k + 1}" width="{Math.Clamp(title.Length + 2, Narrowest, Widest)}" customWidth="1"/>"""
        );
        return XElement.Parse(
            $"""
            <worksheet xmlns="{main}">
              <dimension ref="A1"/>
              <sheetViews>
                <sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView>
              </sheetViews>
              <cols>{string.Concat(columns)}</cols>
              <sheetData/>
            </worksheet>
            """
        );
    }

    private static IEnumerable<string> Values(XElement parent, string attribute) =>
        parent.Elements().Attributes(attribute).Select(own => own.Value);

    private static string Unused(Func<int, string> nameOf, IEnumerable<string> used)
    {
        var taken = used.ToHashSet(StringComparer.OrdinalIgnoreCase);
        return Enumerable.Range(1, taken.Count + 1).Select(nameOf).First(name => !taken.Contains(name));
    }
}
