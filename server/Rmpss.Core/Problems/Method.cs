namespace Rmpss;

/// <summary>A search and its settings.</summary>
public abstract record Method
{
    private protected Method() { }

    /// <summary>The default search, which has nothing to tune.</summary>
    public static AdaptiveMethod Adaptive { get; } = new();

    /// <summary>One descent from the start. Change its tolerance by <c>with</c>.</summary>
    public static LocalMethod Local { get; } = new();

    /// <summary>The published algorithm, with the paper's settings. Change them by <c>with</c>.</summary>
    public static RmpssMethod Rmpss { get; } = new();

    /// <summary>The method's name in the protocol.</summary>
    public abstract string Name { get; }

    /// <summary>The settings by their names in the protocol.</summary>
    public abstract IReadOnlyDictionary<string, double> ToOptions();

    /// <summary>The method of this name, or the default for an empty one, with these settings.</summary>
    /// <exception cref="InvalidProblemException">The name or a setting is unknown.</exception>
    public static Method Parse(string name, IEnumerable<KeyValuePair<string, double>> options)
    {
        Method method = name switch
        {
            "" or "adaptive" => Adaptive,
            "local" => Local,
            "rmpss" => Rmpss,
            _ => throw Require.Malformed($"Unknown method {Text.Quote(name)}. Use 'adaptive', 'local' or 'rmpss'."),
        };
        return options
            .OrderBy(option => option.Key, StringComparer.Ordinal)
            .Aggregate(method, (soFar, option) => soFar.With(option.Key, option.Value));
    }

    private protected abstract Method With(string option, double value);
}

/// <summary>The default search, which has nothing to tune.</summary>
public sealed record AdaptiveMethod : Method
{
    /// <inheritdoc/>
    public override string Name => "adaptive";

    /// <inheritdoc/>
    public override IReadOnlyDictionary<string, double> ToOptions() => new Dictionary<string, double>();

    private protected override Method With(string option, double value) =>
        throw Require.Malformed(
            $"Unknown option {Text.Quote(option)}. Method 'adaptive' has no options; only methods 'local' and 'rmpss' have.",
            option
        );
}
