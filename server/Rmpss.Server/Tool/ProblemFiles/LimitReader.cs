namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>Reads a list of <c>limits</c>, in a block or across blocks.</summary>
internal static class LimitReader
{
    /// <param name="limits">Null if there are none.</param>
    /// <param name="numbers">Reads a number for each weight that the limits are about.</param>
    public static List<Limit> Read(Setting? limits, Func<Setting, PerWeight> numbers) =>
        [.. Each(limits).Select(table => One(table, numbers) with { Name = table["name"]?.Words })];

    public static List<Setting> Each(Setting? limits) => limits is { IsTable: true } ? [limits] : limits?.Items ?? [];

    private static Limit One(Setting table, Func<Setting, PerWeight> numbers)
    {
        switch (table["kind"]?.OneOf("linear", "turnover", "gross", "count"))
        {
            case "turnover":
                table.Only("kind", "name", "held", "upper");
                return new Turnover(
                    numbers(table.Needed("held", "{ bonds = 0.4, shares = 0.6 }")),
                    table.Needed("upper", "0.2").Number
                );
            case "gross":
                return new Gross(table.Only("kind", "name", "upper").Needed("upper", "1.6").Number);
            case "count":
                table.Only("kind", "name", "members", "lower", "upper");
                return new Count
                {
                    Coefficients = table["members"] is { } members ? numbers(Ones(members)) : 1,
                    Lower = table["lower"]?.Whole,
                    Upper = table["upper"]?.Whole,
                };
            default:
                table.Only("kind", "name", "coefficients", "lower", "upper");
                return new(numbers(table.Needed("coefficients", "{ oil = 1, soap = 1 }")))
                {
                    Lower = table["lower"]?.Number,
                    Upper = table["upper"]?.Number,
                };
        }
    }

    /// <summary>The core counts the weights whose coefficient is 1.</summary>
    private static Setting Ones(Setting members) =>
        members with
        {
            Value = new OrderedDictionary<string, Setting>(
                members.Names.Distinct().Select(name => KeyValuePair.Create(name, members with { Value = 1L }))
            ),
        };
}
