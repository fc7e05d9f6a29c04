namespace Rmpss.Protocol;

/// <summary>A message as the core's space. It checks only that the message has the shape of one.</summary>
internal static class SpaceDecoder
{
    public static Space Decode(V1.Space? message) =>
        new(message?.Blocks.Select(block => (block.Name, Decode(block))) ?? [])
        {
            Limits = [.. message?.Limits.Select(Decode) ?? []],
        };

    private static Block Decode(V1.Block block) =>
        block switch
        {
            { Simplex: { } simplex } => Decode(simplex),
            { Box: { } box } => Decode(box),
            { Choice: { } choice } => new Choice(choice.Options),
            { Hull: { } hull } => new Hull([.. hull.Vertices.Select(vertex => vertex.Values)]),
            { Sphere: { } sphere } => new Sphere(sphere.Count),
            _ => throw Require.Malformed(
                $"A block has no kind that this server knows: a simplex, a box, a choice, a hull or a sphere."
            ),
        };

    private static Simplex Decode(V1.Simplex message)
    {
        var weights = message.Names.Count == 0 ? new Simplex(message.Count) : new Simplex(message.Names);
        if (weights.Count != message.Count)
        {
            throw Require.Malformed($"A simplex has a count of {message.Count}, but {weights.Count} names.");
        }

        return weights with
        {
            Total = message.HasTotal ? message.Total : weights.Total,
            AtMost = message.AtMost,
            Prices = Decode(message.Prices),
            Lower = Decode(message.Lower),
            Upper = Decode(message.Upper),
            Limits = [.. message.Limits.Select(Decode)],
            MaxNonzero = message.HasMaxNonzero ? message.MaxNonzero : null,
            SmallestNonzero = message.HasSmallestNonzero ? message.SmallestNonzero : null,
            Step = message.HasStep ? message.Step : null,
            SmallestNonzeros = Decode(message.SmallestNonzeros),
            Steps = Decode(message.Steps),
        };
    }

    private static Box Decode(V1.Box message) =>
        new(message.Lower, message.Upper)
        {
            Names = message.Names.Count == 0 ? null : message.Names,
            Step = Decode(message.Step),
            Log = message.Log,
            Limits = [.. message.Limits.Select(Decode)],
        };

    private static Limit Decode(V1.Limit message)
    {
        var coefficients = Decode(message.Coefficients);
        var limit = message.Measure switch
        {
            V1.Measure.Unspecified => new Limit(
                coefficients ?? throw Require.Malformed($"A limit has no coefficients.")
            ),
            V1.Measure.Turnover => new Turnover(
                Decode(message.Held) ?? throw Require.Malformed($"A limit on turnover has no held weights."),
                0
            ),
            V1.Measure.Gross => new Gross(0),
            V1.Measure.Count => new Count(),
            _ => throw Require.Malformed(
                $"A limit has a measure that this server does not know: {(int)message.Measure}."
            ),
        };
        return limit with
        {
            Coefficients = coefficients ?? limit.Coefficients,
            Lower = message.HasLower ? message.Lower : null,
            Upper = message.HasUpper ? message.Upper : null,
            Name = message.Name,
        };
    }

    public static PerWeight? Decode(V1.PerWeight? numbers) =>
        numbers switch
        {
            null => null,
            { HasAll: true } => numbers.All,
            { Each: { } each } => each.Values.ToArray(),
            { Named: { } named } => named.Values.ToDictionary(),
            { ByBlock: { } parts } => parts.Blocks.ToDictionary(entry => entry.Key, entry => Decode(entry.Value)!),
            _ => throw Require.Malformed($"A PerWeight has no form. Set one of all, each and named."),
        };
}
