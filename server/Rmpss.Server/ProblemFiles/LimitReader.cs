namespace Rmpss.Server.ProblemFiles;

/// <summary>Reads a list of <c>limits</c>.</summary>
internal static class LimitReader
{
    public static List<Limit> Within(Setting? limits, PerWeightReader numbers) =>
        [.. Each(limits).Select(table => Linear(table, given => numbers.Read(given, rest: 0)!))];

    private static List<Setting> Each(Setting? limits) => limits is { IsTable: true } ? [limits] : limits?.Items ?? [];

    private static Limit Linear(Setting table, Func<Setting, PerWeight> read)
    {
        table.Only("kind", "name", "coefficients", "lower", "upper");
        return new(read(table.Needed("coefficients", "{ oil = 1, soap = 1 }")))
        {
            Lower = table["lower"]?.Number,
            Upper = table["upper"]?.Number,
            Name = table["name"]?.Words,
        };
    }
}
