using static Rmpss.Protocol.ProblemEncoder;

namespace Rmpss.Protocol;

/// <summary>The core's space as a message.</summary>
internal static class SpaceEncoder
{
    public static V1.Space Encode(Space space) =>
        new()
        {
            Blocks = { space.Blocks.Select(entry => Encode(entry.Name, entry.Block)) },
            Limits = { space.Limits.Select(Encode) },
        };

    private static V1.Block Encode(string name, Block block) =>
        block switch
        {
            Simplex simplex => new() { Name = name, Simplex = Encode(simplex) },
            Box box => new()
            {
                Name = name,
                Box = new()
                {
                    Lower = { box.Lower },
                    Upper = { box.Upper },
                    Names = { box.Names ?? [] },
                    Step = Encode(box.Step),
                    Log = { box.Log },
                    Limits = { box.Limits.Select(Encode) },
                },
            },
            Choice choice => new()
            {
                Name = name,
                Choice = new() { Options = { choice.Options } },
            },
            Hull hull => new()
            {
                Name = name,
                Hull = new() { Vertices = { hull.Vertices.Select(Encode) } },
            },
            _ => new()
            {
                Name = name,
                Sphere = new() { Count = block.Count },
            },
        };

    private static V1.Simplex Encode(Simplex simplex)
    {
        var message = new V1.Simplex
        {
            Count = simplex.Count,
            Names = { simplex.Names ?? [] },
            Total = simplex.Total,
            AtMost = simplex.AtMost,
            Prices = Encode(simplex.Prices),
            Lower = Encode(simplex.Lower),
            Upper = Encode(simplex.Upper),
            Limits = { simplex.Limits.Select(Encode) },
            SmallestNonzeros = Encode(simplex.SmallestNonzeros),
            Steps = Encode(simplex.Steps),
        };
        Set(simplex.MaxNonzero, value => message.MaxNonzero = value);
        Set(simplex.SmallestNonzero, value => message.SmallestNonzero = value);
        Set(simplex.Step, value => message.Step = value);
        return message;
    }

    private static V1.Limit Encode(Limit limit)
    {
        var message = new V1.Limit
        {
            Coefficients = Encode(limit.Coefficients),
            Name = limit.Name ?? "",
            Measure = limit switch
            {
                Turnover => V1.Measure.Turnover,
                Gross => V1.Measure.Gross,
                Count => V1.Measure.Count,
                _ => V1.Measure.Unspecified,
            },
            Held = Encode((limit as Turnover)?.Held),
        };
        Set(limit.Lower, value => message.Lower = value);
        Set(limit.Upper, value => message.Upper = value);
        return message;
    }

    public static V1.PerWeight? Encode(PerWeight? numbers) =>
        numbers switch
        {
            { All: { } all } => new() { All = all },
            { Each: { } each } => new() { Each = Encode(each) },
            { Named: { } named } => new() { Named = new() { Values = { named.ToDictionary() } } },
            { ByBlock: { } parts } => new()
            {
                ByBlock = new() { Blocks = { parts.ToDictionary(entry => entry.Key, entry => Encode(entry.Value)) } },
            },
            _ => null,
        };

    private static V1.Numbers Encode(IReadOnlyList<double> numbers) => new() { Values = { numbers } };
}
