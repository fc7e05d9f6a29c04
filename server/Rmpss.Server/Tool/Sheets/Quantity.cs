using System.Text.RegularExpressions;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A cell as a number and what is written around it, as in $12 or 0.7 g/L.</summary>
internal readonly partial record struct Quantity(Numeral Numeral, string Before = "", string After = "")
{
    /// <summary>Empty for a bare number.</summary>
    public string Unit => (Before + After).Trim();

    public static Quantity Of(Cell cell)
    {
        var bare = Numeral.Of(cell);
        return !bare.IsNumber && Parts().Match(cell.Words) is { Success: true, Groups: var parts }
            ? new(
                Numeral.Of(new(parts["sign"].Value + parts["number"].Value)),
                parts["before"].Value,
                parts["after"].Value
            )
            : new(bare);
    }

    /// <summary>A unit is one word, with no digit but a power's. A lone k or e is part of a number, and no unit.</summary>
    [GeneratedRegex(
        """
            ^(?<sign>[-−]?)(?<before>(?:[A-Z]{0,2}\p{Sc}|[A-Z]{3}(?=\s))\s?)(?<number>[-−]?[\d.,'’\s]*\d)\z
            | ^(?<number>[-−+]?[\d.,'’\s]*\d(?:[eE][-+]?\d+)?)
              (?<after>\s?(?![keE]\z)[\p{L}\p{Sc}°℃](?:[\p{L}\p{Sc}°/·.*%²³⁻¹]|(?<=m)[23]){0,15})\z
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Parts();
}
