namespace Rmpss.Server.ProblemFiles;

/// <summary>What a block allows, in words.</summary>
internal static class BlockDescription
{
    private const int MostListed = 50;

    public static IEnumerable<string> Of(StatedBlock stated, string[] names)
    {
        var all = Text.List(names);
        var lines = stated.Block switch
        {
            Simplex simplex => Of(simplex, stated, names),
            Box box =>
            [
                "a range for each setting.",
                .. Listed(names.Select((name, k) => $"{name} is {Range(box.Lower[k], box.Upper[k])}.")),
            ],
            Hull hull => [$"{all} lie in the hull of {Text.Count(hull.Vertices.Count, "point")}."],
            _ => [$"the squares of {all} add up to 1."],
        };
        return lines.Select(
            (line, k) => k > 0 ? $"  {line}" : $"{(stated.Name == "" ? "The space" : stated.Name)}: {line}"
        );
    }

    public static string Range(double? lower, double? upper) =>
        (Finite(lower), Finite(upper)) switch
        {
            (null, null) => "any number",
            (null, var most) => $"at most {most}",
            (var least, null) => $"at least {least}",
            var (least, most) => least == most ? $"exactly {least}" : $"from {least} to {most}",
        };

    private static IEnumerable<string> Of(Simplex simplex, StatedBlock stated, string[] names)
    {
        var (lower, upper, prices) = (
            stated.Each(simplex.Lower, 0),
            stated.Each(simplex.Upper, double.PositiveInfinity),
            stated.Each(simplex.Prices, 1)
        );
        var total = $"{(simplex.AtMost ? "at most " : "")}{Text.Number(simplex.Total)}";
        string?[] lines =
        [
            simplex.Prices is null ? $"{Text.List(names)} add up to {total}." : $"{Sum(prices, names)} is {total}.",
            .. Listed(
                names
                    .Index()
                    .GroupBy(entry => Range(lower[entry.Index], upper[entry.Index]), entry => entry.Item)
                    .Select(alike => $"{Text.List(alike)} {(alike.Count() == 1 ? "is" : "are each")} {alike.Key}.")
            ),
            simplex.Step is { } step ? $"Each is a multiple of {Text.Number(step)}." : null,
            simplex.SmallestNonzero is { } smallest
                ? $"Each is zero, or at least {Text.Number(smallest)} from it."
                : null,
            simplex.MaxNonzero is { } most ? $"At most {most} of them are not zero." : null,
            .. Listed(
                simplex.Limits.Select(limit =>
                    $"{Sum(stated.Each(limit.Coefficients, 0), names)} is {Range(limit.Lower, limit.Upper)}{(limit.Name is null ? "" : $" ({limit.Name})")}."
                )
            ),
        ];
        return lines.OfType<string>();
    }

    private static string Sum(double[] coefficients, IEnumerable<string> names)
    {
        var terms = coefficients
            .Zip(names)
            .Where(term => term.First != 0)
            .Select(term =>
                $"{(term.First < 0 ? "-" : "+")} {(Math.Abs(term.First) == 1 ? "" : $"{Text.Number(Math.Abs(term.First))} × ")}{term.Second}"
            )
            .ToList();
        var sum = string.Join(' ', terms.Take(MostListed)) + (terms.Count > MostListed ? " ..." : "");
        return sum is ['+', ' ', .. var rest] ? rest : $"0 {sum}".Trim();
    }

    private static IEnumerable<string> Listed(IEnumerable<string> lines) =>
        lines.Take(MostListed + 1).Select((line, k) => k < MostListed ? line : "And so on.");

    private static string? Finite(double? bound) =>
        bound is { } number && double.IsFinite(number) ? Text.Number(number) : null;
}
