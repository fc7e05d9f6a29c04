using Rmpss.Trials;

namespace Rmpss.Protocol;

/// <summary>A message as the core's problem. It checks only that the message has the shape of one.</summary>
internal static class ProblemDecoder
{
    public static Problem Decode(V1.Problem message) =>
        new(SpaceDecoder.Decode(message.Space))
        {
            Start = SpaceDecoder.Decode(message.Start),
            BlockStarts =
                message.BlockStarts.Count == 0
                    ? null
                    : message.BlockStarts.ToDictionary(entry => entry.Key, entry => SpaceDecoder.Decode(entry.Value)!),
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
            Context = ContextOf(message),
            Errors = message.Errors.Count == 0 ? null : message.Errors.ToDictionary(),
            Confidence = message.HasConfidence ? message.Confidence : null,
            Explains = message.Explain,
            RangesWithin = message.HasRangesWithin ? message.RangesWithin : null,
        };

    /// <summary>What a valid problem asks of the outputs, without the work of decoding its space.</summary>
    public static OutputBounds? OutputBoundsOf(V1.Problem? message) =>
        message is null or { Objective: "" }
            ? null
            : new(message.Objective, BoundsOf(message), Decode(message.Frontier));

    public static Dictionary<string, string?>? ContextOf(V1.Problem message) =>
        message.Context.Count == 0
            ? null
            : message.Context.ToDictionary(entry => entry.Key, entry => entry.Value.HasText ? entry.Value.Text : null);

    public static Goal Decode(V1.Goal goal) =>
        goal switch
        {
            V1.Goal.Unspecified or V1.Goal.Minimize => Goal.Minimize,
            V1.Goal.Maximize => Goal.Maximize,
            _ => throw Require.Malformed($"Unknown goal {(int)goal}."),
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

    public static Frontier? Decode(V1.Frontier? message) =>
        message is null
            ? null
            : new()
            {
                Minimize = [.. message.Minimize],
                Maximize = [.. message.Maximize],
                Count = message.Count,
            };
}
