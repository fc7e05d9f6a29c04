using System.Globalization;

namespace Rmpss.Server;

/// <summary>Keeps a spreadsheet from taking a user's text for a formula.</summary>
internal static class Formula
{
    /// <summary>Those of every dialect of CSV.</summary>
    public const string Separators = ",;\t|";

    public static bool MayBe(string text) =>
        text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..];

    public static string Inert(string text) => MayBe(text) ? $"'{text}" : text;

    /// <summary>The cells of a header, in which no name comes twice.</summary>
    public static IEnumerable<string> Titles(IEnumerable<string> names)
    {
        HashSet<string> taken = [];
        foreach (var name in names)
        {
            var title = Inert(name);
            while (!taken.Add(title))
            {
                title += "_";
            }

            yield return title;
        }
    }

    /// <summary>A number, even as an option, may keep its minus sign.</summary>
    public static string InertValue(string text) =>
        double.TryParse(text, CultureInfo.InvariantCulture, out _) ? text : Inert(text);

    /// <summary>Any dialect's separator is quoted, or a spreadsheet could split a name and find a formula in its second half.</summary>
    public static string Quoted(string cell) =>
        cell.AsSpan().ContainsAny($"{Separators}\"\r\n") ? $"\"{cell.Replace("\"", "\"\"")}\"" : cell;
}
