namespace Rmpss.Server.ProblemFiles;

/// <summary>Reads the blocks under <c>[space]</c>. Their keys are the arguments of the clients' blocks.</summary>
internal static class BlockReader
{
    /// <summary>The table holds named blocks, or is itself the only one.</summary>
    public static List<StatedBlock> Read(Setting space) =>
        space.Table.Values.All(setting => setting.IsTable)
            ? [.. space.Table.Select(entry => Read(entry.Key, entry.Value))]
            : [Read("", space)];

    private static StatedBlock Read(string name, Setting table) =>
        KindOf(table) switch
        {
            "simplex" => SimplexOf(name, table),
            "box" => BoxOf(name, table),
            "hull" => HullOf(name, table),
            _ => SphereOf(name, table),
        };

    private static string KindOf(Setting table) =>
        table.Needed("kind", "\"simplex\"").OneOf("simplex", "box", "hull", "sphere");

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
        var numbers = new PerWeightReader(bare.Count, bare.Names, coreKnowsNames: true);
        var simplex = bare with
        {
            Total = table["total"]?.Number ?? bare.Total,
            AtMost = table["at_most"]?.Flag ?? false,
            Prices = numbers.Read(table["prices"]),
            Lower = numbers.Read(table["lower"]),
            Upper = numbers.Read(table["upper"]),
            Limits = LimitReader.Within(table["limits"], numbers),
            MaxNonzero = table["max_nonzero"]?.Size,
            SmallestNonzero = table["smallest_nonzero"]?.Number,
            Step = table["step"]?.Number,
        };
        return new(name, simplex, bare.Names, table);
    }

    private static StatedBlock BoxOf(string name, Setting table)
    {
        table.Only("kind", "names", "lower", "upper");
        var (lower, upper) = (table.Needed("lower", "{ hours = 1 }"), table.Needed("upper", "{ hours = 8 }"));
        Setting[] sides = [lower, upper];
        var names = table["names"]?.Names ?? sides.FirstOrDefault(side => side.IsTable)?.Table.Keys.ToArray();
        var count = names?.Length ?? sides.FirstOrDefault(side => side.IsList)?.Items.Count ?? 1;
        var numbers = new PerWeightReader(count, names, coreKnowsNames: false);
        return new(name, new Box(numbers.Each(lower), numbers.Each(upper)), names, table);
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
