using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Rmpss.Server.Tool.OpenXml;

/// <summary>The parts of an .xlsx file. Those that are not changed are saved byte for byte, whatever they hold.</summary>
internal sealed class Package(byte[] bytes) : IDisposable
{
    public const string LinkSchema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    /// <summary>Characters in a part that is held in memory whole. Styles that have piled up for years take millions.</summary>
    private const int MostLoaded = 1 << 26;

    private const string UsualBook = "xl/workbook.xml";

    private static readonly string[] UsualParts = ["styles", "sharedStrings"];

    private readonly ZipArchive archive = new(new MemoryStream(bytes));
    private readonly Dictionary<string, Action<Stream>> changed = new(StringComparer.OrdinalIgnoreCase);

    public IEnumerable<string> Parts => archive.Entries.Select(NameOf);

    /// <summary>The part that lists the sheets.</summary>
    public string Book => field ??= Related("", "officeDocument").FirstOrDefault().Part ?? UsualBook;

    public static bool IsZip(byte[] bytes) => bytes is [(byte)'P', (byte)'K', 3, 4, ..];

    /// <summary>The part that lists what another refers to.</summary>
    public static string LinksOf(string part) =>
        $"{part[..(part.LastIndexOf('/') + 1)]}_rels/{part.Split('/')[^1]}.rels";

    /// <summary>The same parts always give the same bytes.</summary>
    public static byte[] Zip(IEnumerable<(string Name, Action<Stream> Write)> parts, CompressionLevel level)
    {
        using var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach (var (name, write) in parts)
            {
                var entry = zip.CreateEntry(name, level);
                entry.LastWriteTime = new(2000, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using var stream = entry.Open();
                write(stream);
            }
        }

        return packed.ToArray();
    }

    public void Dispose() => archive.Dispose();

    public long LengthOf(string part) => Find(part)!.Length;

    public Stream Open(string part) => (Find(part) ?? throw new InvalidDataException($"No part {part}.")).Open();

    public XmlReader Read(string part) => XmlReader.Create(Open(part), new() { CloseInput = true });

    public XElement Load(string part)
    {
        using var reader = XmlReader.Create(
            Open(part),
            new() { CloseInput = true, MaxCharactersInDocument = MostLoaded }
        );
        return XElement.Load(reader);
    }

    /// <summary>What a part refers to. Small scripts leave out the kinds of a workbook's links, and those to its usual parts.</summary>
    public XElement Links(string part)
    {
        var links = Find(LinksOf(part)) is null ? new("Relationships") : Load(LinksOf(part));
        if (part != UsualBook)
        {
            return links;
        }

        var targets = links.Elements().Attributes("Target").Select(own => Path.GetFileNameWithoutExtension(own.Value));
        foreach (var name in UsualParts.Except(targets).Where(name => Find($"xl/{name}.xml") is not null).ToList())
        {
            links.AddChild("Relationship", new XAttribute("Id", name), new XAttribute("Target", $"{name}.xml"));
        }

        foreach (var link in links.Elements().Where(link => link.Attribute("Type") is null))
        {
            var name = Path.GetFileNameWithoutExtension(link.Attribute("Target")?.Value);
            link.SetAttributeValue("Type", $"{LinkSchema}/{(UsualParts.Contains(name) ? name : "worksheet")}");
        }

        return links;
    }

    /// <summary>The parts of one kind that a part refers to.</summary>
    public IEnumerable<(string? Id, string Part)> Related(string part, string kind) =>
        from link in Links(part).Elements()
        where link.Attribute("Type")?.Value.EndsWith($"/{kind}", StringComparison.Ordinal) == true
        let target = new Uri(new Uri($"part://book/{part}"), link.Attribute("Target")?.Value)
        select (link.Attribute("Id")?.Value, Uri.UnescapeDataString(target.AbsolutePath[1..]));

    public string PartOfSheet(string name)
    {
        var id = IdOf(Load(Book).Children("sheets", "sheet").First(own => own.Attribute("name")?.Value == name));
        return Related(Book, "worksheet").First(link => link.Id == id).Part;
    }

    /// <summary>The book without the sheets that have no cells, such as a chart on a tab of its own.</summary>
    public XElement BookOfWorksheets()
    {
        var book = Load(Book);
        var ids = Related(Book, "worksheet").Select(link => link.Id).ToHashSet();
        book.Children("sheets", "sheet").Where(sheet => !ids.Contains(IdOf(sheet))).Remove();
        return book;
    }

    public void Put(string part, Action<XmlWriter> write) =>
        changed[part] = stream =>
        {
            using var writer = Elements.WriterTo(stream);
            writer.WriteStartDocument(standalone: true);
            write(writer);
        };

    public byte[] Save() =>
        Zip(
            Parts
                .Union(changed.Keys, changed.Comparer)
                .Select(part => (part, changed.GetValueOrDefault(part, to => Copy(part, to)))),
            CompressionLevel.Optimal
        );

    private static string IdOf(XElement sheet) => sheet.Attributes().First(own => own.Name.LocalName == "id").Value;

    private static string NameOf(ZipArchiveEntry entry) => entry.FullName.Replace('\\', '/');

    private ZipArchiveEntry? Find(string part) =>
        archive.GetEntry(part)
        ?? archive.Entries.FirstOrDefault(entry => NameOf(entry).Equals(part, StringComparison.OrdinalIgnoreCase));

    private void Copy(string part, Stream to)
    {
        using var from = Open(part);
        from.CopyTo(to);
    }
}
