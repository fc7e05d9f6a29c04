using System.Xml;
using System.Xml.Linq;

namespace Rmpss.Server.Tool.OpenXml;

/// <summary>A sheet's part, one row at a time, since all of it may not fit in memory.</summary>
internal static class WorksheetXml
{
    public static int NumberOf(XElement row) => (int)row.Attribute("r")!;

    public static int ColumnOf(XElement cell) => Area.Parse(cell.Attribute("r")!.Value).Left;

    /// <summary>The cells that have a formula or an error, and what is stored as their value, if anything is.</summary>
    public static IEnumerable<(Area Place, CellFormula? Formula, string? Stored)> Computed(Package package, string part)
    {
        using var reader = package.Read(part);
        Dictionary<string, CellFormula> shared = [];
        foreach (var cell in reader.ReadToFollowing("sheetData", RootNamespace(reader)) ? Cells(reader) : [])
        {
            var kind = cell.Attribute("t")?.Value;
            if (cell.Child("f") is not null || kind == "e")
            {
                var place = Area.Parse(cell.Attribute("r")!.Value);
                var stored = (cell.Child("is") ?? cell.Child("v"))?.Value;
                yield return (place, FormulaOf(cell, place, shared), stored == "" && kind != "str" ? null : stored);
            }
        }
    }

    /// <param name="reader">At the start of the part.</param>
    /// <param name="writer">Gets all of it.</param>
    /// <param name="changeRows">Gives the rows to write for those that were read.</param>
    /// <param name="edit">Sees each element before and after the rows, and may change it.</param>
    public static void Rewrite(
        XmlReader reader,
        XmlWriter writer,
        Func<IEnumerable<XElement>, XNamespace, IEnumerable<XElement>> changeRows,
        Action<XElement> edit
    )
    {
        XNamespace main = RootNamespace(reader);
        writer.WriteStartElement(reader.Prefix, reader.LocalName, reader.NamespaceURI);
        writer.WriteAttributes(reader, defattr: false);
        foreach (var child in reader.Children())
        {
            if (child.LocalName == "sheetData")
            {
                new XStreamingElement(main + "sheetData", changeRows(Rows(child), main)).WriteTo(writer);
                continue;
            }

            var element = child.ReadElement();
            edit(element);
            element.WriteTo(writer);
        }

        writer.WriteEndElement();
    }

    private static string RootNamespace(XmlReader reader)
    {
        reader.MoveToContent();
        return reader.NamespaceURI;
    }

    private static IEnumerable<XElement> Cells(XmlReader sheetData) =>
        Rows(sheetData).SelectMany(row => row.Children("c"));

    /// <summary>Each row and cell is given its place, which a file may leave out.</summary>
    private static IEnumerable<XElement> Rows(XmlReader sheetData)
    {
        var number = 0;
        foreach (var row in sheetData.Children().Select(child => child.ReadElement()))
        {
            number = (int?)row.Attribute("r") ?? number + 1;
            row.SetAttributeValue("r", number);
            XElement? before = null;
            foreach (var cell in row.Children("c"))
            {
                if (cell.Attribute("r") is null)
                {
                    cell.SetAttributeValue("r", $"{Area.Of(number, before is null ? 0 : ColumnOf(before) + 1)}");
                }

                before = cell;
            }

            yield return row;
        }
    }

    /// <summary>Of the cells that share a formula, only the first spells it out.</summary>
    private static CellFormula? FormulaOf(XElement cell, Area place, Dictionary<string, CellFormula> shared)
    {
        if (cell.Child("f") is not { } element)
        {
            return null;
        }

        var kind = element.Attribute("t")?.Value;
        var own = new CellFormula(element.Value, place.Top, place.Left)
        {
            IsSpecial = kind is not (null or "normal" or "shared"),
        };
        return kind == "shared" && element.Attribute("si")?.Value is { } id && !shared.TryAdd(id, own) && own.Text == ""
            ? shared[id].MovedTo(place.Top, place.Left)
            : own;
    }
}
