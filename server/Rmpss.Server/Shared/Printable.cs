using System.Globalization;

namespace Rmpss.Server;

/// <summary>Users' names for a log or a terminal, where a line break or an escape code would not stay text.</summary>
internal static class Printable
{
    public static string Of(string text) =>
        string.Concat(text.Select(letter => IsCommand(letter) ? $"\\u{(int)letter:x4}" : letter.ToString()));

    public static string Quote(string name) => Of(Text.Quote(name));

    private static bool IsCommand(char letter) =>
        char.GetUnicodeCategory(letter)
            is UnicodeCategory.Control
                or UnicodeCategory.LineSeparator
                or UnicodeCategory.ParagraphSeparator
        || letter is >= '\u202a' and <= '\u202e' or >= '\u2066' and <= '\u2069'; // These turn the line round.
}
