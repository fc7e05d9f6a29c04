using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;

namespace Rmpss.Server.Tool.OpenXml;

/// <summary>What to write in one cell. Text is stored as such, so no spreadsheet takes it for a formula.</summary>
internal sealed partial record Entry(int Row, int Column)
{
    public string? Text { get; init; }

    public double? Number { get; init; }

    /// <summary>The number to store instead, if the cell is shown as a percentage.</summary>
    public double? AsPercent { get; init; }

    /// <summary>With it, the text or the number is its value until the workbook is next calculated.</summary>
    public string? Formula { get; init; }

    /// <summary>A formula that the cell has already is kept.</summary>
    public void WriteTo(XElement cell, bool showsPercent)
    {
        var formula = cell.Child("f") ?? (Formula is null ? null : new(cell.Name.Namespace + "f", Formula));
        cell.ReplaceNodes(formula);
        cell.SetAttributeValue(
            "t",
            Text is null ? null
                : formula is null ? "inlineStr"
                : "str"
        );
        if (Text is not null && formula is null)
        {
            cell.AddChild("is").AddChild("t", new XAttribute(XNamespace.Xml + "space", "preserve"), Escaped(Text));
        }
        else if (Text is not null)
        {
            cell.AddChild("v", Escaped(Text));
        }
        else if (((showsPercent ? AsPercent : null) ?? Number) is { } number)
        {
            cell.AddChild("v", XmlConvert.ToString(number));
        }
    }

    /// <summary>A workbook spells what XML cannot hold as _x001B_, and so must escape text that looks like that.</summary>
    private static string Escaped(string text) => Unwritable().Replace(text, sign => $"_x{(int)sign.Value[0]:X4}_");

    [GeneratedRegex(@"[\x00-\x08\x0B-\x1F\uFFFE\uFFFF]|_(?=x[0-9A-Fa-f]{4}_)")]
    private static partial Regex Unwritable();
}
