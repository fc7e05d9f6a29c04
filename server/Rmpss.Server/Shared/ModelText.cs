namespace Rmpss.Server;

/// <summary>A problem's context, errors and confidence, as sentences. What is not set has none.</summary>
internal static class ModelText
{
    public static IEnumerable<string> Of(
        IReadOnlyDictionary<string, string?>? context,
        IReadOnlyDictionary<string, string>? errors = null,
        double? confidence = null
    )
    {
        if (context is { Count: > 0 })
        {
            var labels = context.Select(entry =>
                entry.Value is { } label ? $"{entry.Key} {Text.Quote(label)}" : $"a new, typical {entry.Key}"
            );
            yield return $"Estimates are for {Text.List(labels)}.";
        }

        foreach (var (output, column) in errors ?? new Dictionary<string, string>())
        {
            yield return $"The standard error of each {output} is in {Text.Quote(column)}.";
        }

        if (confidence is { } least)
        {
            yield return $"Under noise, the answer must meet subject_to with a chance of at least {Text.Number(100 * least)}%.";
        }
    }
}
