namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>What a space allows, in words.</summary>
internal static class SpaceDescription
{
    private const int MostListed = 50;

    public static IEnumerable<string> Of(ProblemFile file)
    {
        var names = file.Variables.ToLookup(variable => variable.Block.Name, variable => variable.Name);
        var shared = Limits(file.Problem.Space.Limits, [.. file.Variables.Select(variable => variable.Name)], Across);
        return
        [
            .. file.Blocks.SelectMany(block =>
                Headed(block.Name == "" ? "The space" : block.Name, Lines(block, [.. names[block.Name]]))
            ),
            .. Headed("Across blocks", shared),
        ];

        // One number for all means the weights of every simplex.
        double[] Across(PerWeight given) =>
            [
                .. file.Blocks.SelectMany(block =>
                    block.Each(
                        given.ByBlock is { } parts ? parts.GetValueOrDefault(block.Name)
                            : block.Block is Simplex ? given
                            : null,
                        0
                    )
                ),
            ];
    }

    public static string Range(double? lower, double? upper) =>
        (Finite(lower), Finite(upper)) switch
        {
            (null, null) => "any number",
            (null, var most) => $"at most {most}",
            (var least, null) => $"at least {least}",
            var (least, most) => least == most ? $"exactly {least}" : $"from {least} to {most}",
        };

    private static IEnumerable<string> Headed(string heading, IEnumerable<string> lines) =>
        lines.Select((line, k) => k > 0 ? $"  {line}" : $"{heading}: {line}");

    private static IEnumerable<string> Lines(StatedBlock stated, string[] names) =>
        stated.Block switch
        {
            Simplex simplex => Lines(simplex, stated, names),
            Box box =>
            [
                .. Alike(
                    names,
                    k =>
                        Range(box.Lower[k], box.Upper[k])
                        + (box.Log.ElementAtOrDefault(k) ? ", searched on a logarithmic scale" : "")
                ),
                .. Multiples(names, stated.Each(box.Step, 0)),
                .. Limits(box.Limits, names, given => stated.Each(given, 0)),
            ],
            Choice choice => [$"one of {Text.List(choice.Options.Select(Text.Quote))}."],
            Hull hull => [$"{Text.List(names)} lie in the hull of {Text.Count(hull.Vertices.Count, "point")}."],
            _ => [$"the squares of {Text.List(names)} add up to 1."],
        };

    private static IEnumerable<string> Lines(Simplex simplex, StatedBlock stated, string[] names)
    {
        var (lower, upper) = (stated.Each(simplex.Lower, 0), stated.Each(simplex.Upper, double.PositiveInfinity));
        var smallest = stated.Each(simplex.SmallestNonzeros, simplex.SmallestNonzero ?? 0);
        var total = $"{(simplex.AtMost ? "at most " : "")}{Text.Number(simplex.Total)}";
        return
        [
            simplex.Prices is null
                ? $"{Text.List(names)} add up to {total}."
                : $"{Sum(stated.Each(simplex.Prices, 1), names)} is {total}.",
            .. Alike(names, k => Range(lower[k], upper[k])),
            .. Multiples(names, stated.Each(simplex.Steps, simplex.Step ?? 0)),
            .. Alike(names, k => smallest[k] > 0 ? $"zero, or at least {Text.Number(smallest[k])} from zero" : null),
            .. Limits(
                [
                    .. simplex.MaxNonzero is { } most ? [new Count { Upper = most }] : Array.Empty<Limit>(),
                    .. simplex.Limits,
                ],
                names,
                given => stated.Each(given, 0)
            ),
        ];
    }

    private static IEnumerable<string> Multiples(string[] names, double[] steps) =>
        Alike(names, k => steps[k] > 0 ? $"a multiple of {Text.Number(steps[k])}" : null);

    /// <summary>One sentence for all the weights of which the same is said.</summary>
    private static IEnumerable<string> Alike(string[] names, Func<int, string?> saidOf) =>
        Listed(
            from entry in names.Index()
            group entry.Item by saidOf(entry.Index) into alike
            where alike.Key is not null
            select $"{Text.List(alike)} {(alike.Count() == 1 ? "is" : "are each")} {alike.Key}."
        );

    private static IEnumerable<string> Limits(
        IEnumerable<Limit> limits,
        string[] names,
        Func<PerWeight, double[]> expand
    ) =>
        Listed(
            limits.Select(limit =>
            {
                var subject = limit switch
                {
                    Turnover turnover => $"all that is bought and sold, starting from {Holdings(turnover)},",
                    Gross => "the sum of the weights' sizes, long or short,",
                    Count =>
                        $"the number of {Text.List(names.Zip(expand(limit.Coefficients)).Where(pair => pair.Second != 0).Select(pair => pair.First))} that are not zero",
                    _ => Sum(expand(limit.Coefficients), names),
                };
                return $"{subject} is {Range(limit.Lower, limit.Upper)}{(limit.Name is null ? "" : $" ({limit.Name})")}.";

                string Holdings(Turnover turnover) =>
                    Text.List(
                        names
                            .Zip(expand(turnover.Held))
                            .Where(pair => pair.Second != 0)
                            .Select(pair => $"{pair.First} {Text.Number(pair.Second)}")
                            .DefaultIfEmpty("nothing")
                    );
            })
        );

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
