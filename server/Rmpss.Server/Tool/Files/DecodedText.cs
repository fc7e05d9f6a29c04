using System.Text;
using System.Text.Unicode;

namespace Rmpss.Server.Tool.Files;

/// <summary>A file's text, without its byte-order mark, and the encoding that it was saved in.</summary>
internal sealed record DecodedText(string Content, Encoding Encoding)
{
    /// <summary>UTF-32 comes first, since its mark begins with that of UTF-16.</summary>
    private static readonly Encoding[] Marked =
    [
        Encoding.UTF32,
        Encoding.UTF8,
        Encoding.Unicode,
        Encoding.BigEndianUnicode,
    ];

    public static DecodedText Of(byte[] bytes)
    {
        var marked = Array.Find(Marked, encoding => bytes.AsSpan().StartsWith(encoding.Preamble));
        var encoding = marked ?? Guess(bytes);
        return new(encoding.GetString(bytes.AsSpan(marked?.Preamble.Length ?? 0)), encoding);
    }

    /// <summary>Bytes that are not Unicode most likely come from Excel's plain "CSV" on a western Windows.</summary>
    private static Encoding Guess(byte[] bytes) =>
        bytes switch
        {
            [not 0, 0, _, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, ..] => Encoding.BigEndianUnicode,
            _ when Utf8.IsValid(bytes) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252)!,
        };
}
