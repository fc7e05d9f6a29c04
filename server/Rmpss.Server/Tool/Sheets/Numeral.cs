using System.Globalization;
using System.Text.RegularExpressions;
using Rmpss.Server.Tool.Files;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A cell as a number, read both ways: 1,234 is one number with a decimal point and another with a decimal comma.</summary>
/// <param name="WithPoint">Null if it is no number where the decimal mark is a point.</param>
/// <param name="WithComma">The same for a comma.</param>
/// <param name="IsPercent">Whether a percent sign follows. The numbers are as written.</param>
internal readonly partial record struct Numeral(double? WithPoint, double? WithComma, bool IsPercent)
{
    private const int Longest = 400;

    public bool IsNumber => (WithPoint ?? WithComma) is not null;

    /// <summary>The decimal mark, if only one can have been meant.</summary>
    public char? Mark =>
        (WithPoint, WithComma) switch
        {
            (not null, null) => '.',
            (null, not null) => ',',
            _ => null,
        };

    public static Numeral Of(Cell cell)
    {
        var written = string.Concat(cell.Words.Select(LooseNames.Narrow)).Replace('−', '-');
        var isPercent = written.EndsWith('%');
        var text = isPercent ? written[..^1].TrimEnd() : written;
        var withPoint = Parse(text);
        return new(withPoint, cell.IsTyped ? withPoint : Parse(string.Concat(text.Select(Swapped))), isPercent);
    }

    /// <summary>Moves the decimal point in the text, since in binary 0.07 times 100 is not 7.</summary>
    public static double Shifted(double number, int places)
    {
        var parts = $"{number}".Split('E');
        var exponent = places + (parts is [_, var own] ? int.Parse(own, CultureInfo.InvariantCulture) : 0);
        return double.IsFinite(number) ? double.Parse($"{parts[0]}E{exponent}", CultureInfo.InvariantCulture) : number;
    }

    private static char Swapped(char letter) =>
        letter == '.' ? ','
        : letter == ',' ? '.'
        : letter;

    private static double? Parse(string text) =>
        text.Length > Longest ? null
        : Plain().IsMatch(text) ? double.Parse(text, CultureInfo.InvariantCulture)
        : Grouped().IsMatch(text)
            ? double.Parse(
                string.Concat(text.Where(letter => letter is '-' or '.' or (>= '0' and <= '9'))),
                CultureInfo.InvariantCulture
            )
        : null;

    [GeneratedRegex(@"^[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?\z")]
    private static partial Regex Plain();

    [GeneratedRegex(@"^[+-]?[1-9][0-9]{0,2}([,'’ \u00a0\u2009\u202f][0-9]{3})+(\.[0-9]*)?\z")]
    private static partial Regex Grouped();
}
