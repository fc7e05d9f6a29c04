using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Rmpss.Server.Tool.OpenXml;

/// <summary>Tells the formats that show a number as a hundred times what is stored.</summary>
internal static partial class NumberFormats
{
    /// <summary>0% and 0.00%, which a workbook does not spell out.</summary>
    private static readonly int?[] BuiltInPercents = [9, 10];

    public static bool ShowsPercent(string? format) =>
        format?.Contains('%') == true && Literal().Replace(format, "").Contains('%');

    /// <summary>The numbers by which cells refer to such styles.</summary>
    public static HashSet<int> PercentStyles(XElement styleSheet)
    {
        var percents = styleSheet
            .Children("numFmts", "numFmt")
            .Where(format => ShowsPercent(format.Attribute("formatCode")?.Value))
            .Select(format => (int?)format.Attribute("numFmtId"))
            .Union(BuiltInPercents)
            .ToHashSet();
        return
        [
            .. from style in styleSheet.Children("cellXfs", "xf").Index()
            where percents.Contains((int?)style.Item.Attribute("numFmtId"))
            select style.Index,
        ];
    }

    /// <summary>A sign in quotes or brackets, escaped, or used to pad or to fill, scales nothing.</summary>
    [GeneratedRegex("""["][^"]*["]|\[[^\]]*\]|[\\_*].""")]
    private static partial Regex Literal();
}
