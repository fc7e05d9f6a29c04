using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace Rmpss.Server.Tool.OpenXml;

/// <summary>The XML of a workbook. Strict and transitional files differ in their namespaces, so each element lends its own.</summary>
internal static class Elements
{
    /// <summary>The elements at the end of a path of names.</summary>
    public static IEnumerable<XElement> Children(this XElement parent, params string[] path) =>
        path.Aggregate<string, IEnumerable<XElement>>(
            [parent],
            (level, name) => level.Elements(parent.Name.Namespace + name)
        );

    public static XElement? Child(this XElement parent, string name) => parent.Element(parent.Name.Namespace + name);

    public static XElement AddChild(this XElement parent, string name, params object?[] content)
    {
        var child = new XElement(parent.Name.Namespace + name, content);
        parent.Add(child);
        return child;
    }

    /// <summary>The cells that its attribute <c>ref</c> names.</summary>
    public static Area Extent(this XElement element) => Area.Parse(element.Attribute("ref")?.Value ?? "A1");

    public static void Widen(this XElement element, Area area) =>
        element.SetAttributeValue("ref", $"{element.Extent().Around(area)}");

    /// <summary>Stops at each child of the reader's element. The caller must read past it.</summary>
    public static IEnumerable<XmlReader> Children(this XmlReader reader)
    {
        var isEmpty = reader.IsEmptyElement;
        reader.Read();
        if (isEmpty)
        {
            yield break;
        }

        while (reader.MoveToContent() == XmlNodeType.Element)
        {
            yield return reader;
        }

        reader.ReadEndElement();
    }

    public static XElement ReadElement(this XmlReader reader) => (XElement)XNode.ReadFrom(reader);

    public static XmlWriter WriterTo(Stream stream) =>
        XmlWriter.Create(
            stream,
            new() { Encoding = new UTF8Encoding(false), NewLineHandling = NewLineHandling.Entitize }
        );
}
