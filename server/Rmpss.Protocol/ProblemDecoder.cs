using Rmpss.Goals;

namespace Rmpss.Protocol;

/// <summary>A message as the core's problem. It checks only that the message has the shape of one.</summary>
internal static class ProblemDecoder
{
    public static Problem Decode(V1.Problem message) =>
        new(new Space(message.Space?.Blocks.Select(block => (block.Name, Decode(block))) ?? []))
        {
            Start = Decode(message.Start),
            BlockStarts =
                message.BlockStarts.Count == 0
                    ? null
                    : message.BlockStarts.ToDictionary(entry => entry.Key, entry => Decode(entry.Value)!),
            Method = Method.Parse(message.Method, message.Options),
            MaxEvals = message.HasMaxEvals ? message.MaxEvals : null,
            MaxSeconds = message.HasMaxSeconds ? message.MaxSeconds : null,
            Target = message.HasTarget ? message.Target : null,
            Seed = message.Seed,
            Noise = message.Noise is { } noise ? new(noise.HasDeviation ? noise.Deviation : null) : null,
            BatchSize = message.HasBatchSize ? message.BatchSize : null,
            Earlier = Tables.Decode(message.Earlier),
            Objective = message.Objective == "" ? null : message.Objective,
            SubjectTo = BoundsOf(message),
            Frontier = Decode(message.Frontier),
        };

    /// <summary>What a valid problem asks of the outputs, without the work of decoding its space.</summary>
    public static Demands? DemandsOf(V1.Problem? message) =>
        message is null or { Objective: "" }
            ? null
            : new(message.Objective, BoundsOf(message), Decode(message.Frontier));

    public static Goal Decode(V1.Goal goal) =>
        goal switch
        {
            V1.Goal.Unspecified or V1.Goal.Minimize => Goal.Minimize,
            V1.Goal.Maximize => Goal.Maximize,
            _ => throw Malformed($"Unknown goal {(int)goal}."),
        };

    /// <summary>Sorted, since a map has no order on the wire.</summary>
    private static Dictionary<string, Bounds>? BoundsOf(V1.Problem message) =>
        message.SubjectTo.Count == 0
            ? null
            : message
                .SubjectTo.OrderBy(entry => entry.Key, StringComparer.Ordinal)
                .ToDictionary(entry => entry.Key, entry => Decode(entry.Value));

    private static Bounds Decode(V1.Bounds message) =>
        new(message.HasLower ? message.Lower : null, message.HasUpper ? message.Upper : null);

    private static Frontier? Decode(V1.Frontier? message) =>
        message is null
            ? null
            : new()
            {
                Minimize = [.. message.Minimize],
                Maximize = [.. message.Maximize],
                Count = message.Count,
            };

    private static Block Decode(V1.Block block) =>
        block switch
        {
            { Simplex: { } simplex } => Decode(simplex),
            { Box: { } box } => new Box(box.Lower, box.Upper),
            { Hull: { } hull } => new Hull([.. hull.Vertices.Select(vertex => vertex.Values)]),
            { Sphere: { } sphere } => new Sphere(sphere.Count),
            _ => throw Malformed("A block has no kind that this server knows: a simplex, a box, a hull or a sphere."),
        };

    private static Simplex Decode(V1.Simplex message)
    {
        var weights = message.Names.Count == 0 ? new Simplex(message.Count) : new Simplex(message.Names);
        if (weights.Count != message.Count)
        {
            throw Malformed($"A simplex has a count of {message.Count}, but {weights.Count} names.");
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
        };
    }

    private static Limit Decode(V1.Limit message) =>
        new(Decode(message.Coefficients) ?? throw Malformed("A limit has no coefficients."))
        {
            Lower = message.HasLower ? message.Lower : null,
            Upper = message.HasUpper ? message.Upper : null,
            Name = message.Name,
        };

    private static PerWeight? Decode(V1.PerWeight? numbers) =>
        numbers switch
        {
            null => null,
            { HasAll: true } => numbers.All,
            { Each: { } each } => each.Values.ToArray(),
            { Named: { } named } => named.Values.ToDictionary(),
            _ => throw Malformed("A PerWeight has no form. Set one of all, each and named."),
        };

    private static InvalidProblemException Malformed(string message) => new(ProblemFault.MalformedProblem, message);
}
