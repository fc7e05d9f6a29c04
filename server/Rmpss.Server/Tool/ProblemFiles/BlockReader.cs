namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>Reads the blocks under <c>[space]</c>. Their keys are the arguments of the clients' blocks.</summary>
internal static class BlockReader
{
    /// <summary>Whether the table is itself the only block, and does not hold named ones and the limits across them.</summary>
    public static bool IsOneBlock(Setting space) =>
        space.Table.Any(entry => entry.Key != "limits" && !entry.Value.IsTable);

    public static IEnumerable<(string Name, Setting Table)> TablesIn(Setting space) =>
        IsOneBlock(space)
            ? [("", space)]
            : space.Table.Where(entry => entry.Key != "limits").Select(entry => (entry.Key, entry.Value));

    public static StatedBlock Read(string name, Setting table) =>
        table.Needed("kind", "\"simplex\"").OneOf("simplex", "box", "choice", "hull", "sphere") switch
        {
            "simplex" => SimplexOf(name, table),
            "box" => BoxOf(name, table),
            "choice" => ChoiceOf(name, table),
            "hull" => HullOf(name, table),
            _ => SphereOf(name, table),
        };

    private static StatedBlock SimplexOf(string name, Setting table)
    {
        table.Only(
            "kind",
            "weights",
            "total",
            "at_most",
            "prices",
            "lower",
            "upper",
            "limits",
            "max_nonzero",
            "smallest_nonzero",
            "step"
        );
        var weights = table.Needed("weights", """["water", "oil"]""");
        var bare =
            weights.IsList ? new Simplex(weights.Names)
            : weights.Value is long ? new Simplex(weights.Size)
            : throw weights.Unlike("a list of names, or how many there are");
        var numbers = new PerWeightReader(bare.Count, bare.Names);
        var (smallest, step) = (numbers.Read(table["smallest_nonzero"]), numbers.Read(table["step"]));
        var simplex = bare with
        {
            Total = table["total"]?.Number ?? bare.Total,
            AtMost = table["at_most"]?.Flag ?? false,
            Prices = numbers.Read(table["prices"], rest: null),
            Lower = numbers.Read(table["lower"]),
            Upper = numbers.Read(table["upper"], rest: double.PositiveInfinity),
            Limits = LimitReader.Read(table["limits"], given => numbers.Read(given)!),
            MaxNonzero = table["max_nonzero"]?.Size,
            SmallestNonzero = smallest?.All is 0 ? null : smallest?.All,
            SmallestNonzeros = smallest?.All is null ? smallest : null,
            Step = step?.All is 0 ? null : step?.All,
            Steps = step?.All is null ? step : null,
        };
        return new(name, simplex, bare.Names, table);
    }

    private static StatedBlock BoxOf(string name, Setting table)
    {
        table.Only("kind", "names", "lower", "upper", "step", "log", "limits");
        var (lower, upper) = (table.Needed("lower", "{ hours = 1 }"), table.Needed("upper", "{ hours = 8 }"));
        Setting[] sides = [lower, upper];
        var names = table["names"]?.Names ?? sides.FirstOrDefault(side => side.IsTable)?.Table.Keys.ToArray();
        var count = names?.Length ?? sides.FirstOrDefault(side => side.IsList)?.Items.Count ?? 1;
        var numbers = new PerWeightReader(count, names);
        var box = new Box(numbers.Each(lower, item => item.Number), numbers.Each(upper, item => item.Number))
        {
            Names = names,
            Step = numbers.Read(table["step"]),
            Log = table["log"] is { } log ? numbers.Each(log, item => item.Flag, rest: false) : [],
            Limits = LimitReader.Read(table["limits"], given => numbers.Read(given)!),
        };
        return new(name, box, names, table);
    }

    private static StatedBlock ChoiceOf(string name, Setting table)
    {
        var options = table.Only("kind", "options").Needed("options", """["platinum", "nickel"]""");
        return StatedBlock.Of(name, new Choice([.. options.Items.Select(option => option.Label)]), table);
    }

    private static StatedBlock HullOf(string name, Setting table)
    {
        var vertices = table.Only("kind", "names", "vertices").Needed("vertices", "[[0, 0], [1, 0], [0, 1]]");
        return Named(name, new Hull([.. vertices.Items.Select(vertex => vertex.Numbers)]), table);
    }

    private static StatedBlock SphereOf(string name, Setting table)
    {
        table.Only("kind", "names", "m");
        return Named(
            name,
            new Sphere(table["m"]?.Size ?? table["names"]?.Names.Length ?? table.Needed("m", "3").Size),
            table
        );
    }

    private static StatedBlock Named(string name, Block block, Setting table) =>
        table["names"] is { } names && names.Names.Length != block.Count
            ? throw names.Fault(
                $"{names.Key} has {Text.Count(names.Names.Length, "name")}, but a point has {Text.Count(block.Count, "number")}."
            )
            : new(name, block, table["names"]?.Names, table);
}
