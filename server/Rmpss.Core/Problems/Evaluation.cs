using System.Collections.Immutable;

namespace Rmpss;

/// <summary>A point and what the function gave there.</summary>
/// <param name="X">The point.</param>
/// <param name="Value">The function's value. NaN or an infinity marks a failure.</param>
public sealed record Evaluation(double[] X, double Value)
{
    internal static IReadOnlyDictionary<string, double> NoOutputs => ImmutableDictionary<string, double>.Empty;

    /// <summary>With <see cref="Problem.Objective"/>, all that the function returned.</summary>
    public IReadOnlyDictionary<string, double> Outputs { get; init; } = NoOutputs;
}
