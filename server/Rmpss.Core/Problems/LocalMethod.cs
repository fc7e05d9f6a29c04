namespace Rmpss;

/// <summary>One descent from the start, with no look for other optima. It suits many refits from a good start.</summary>
public sealed record LocalMethod : Method
{
    /// <summary>It ends once what is left to gain is under this share of what it has gained.</summary>
    public double Tolerance { get; init; } = 1e-9;

    /// <inheritdoc/>
    public override string Name => "local";

    /// <inheritdoc/>
    public override IReadOnlyDictionary<string, double> ToOptions() =>
        new Dictionary<string, double> { ["tolerance"] = Tolerance };

    internal void Check() =>
        Require.Argument("tolerance", Tolerance is >= 0 and < 1, $"must be at least 0 and below 1, not {Tolerance}.");

    private protected override Method With(string option, double value) =>
        option == "tolerance"
            ? this with
            {
                Tolerance = value,
            }
            : throw Require.Malformed($"Unknown option {Text.Quote(option)}. Method 'local' has only tolerance.");
}
