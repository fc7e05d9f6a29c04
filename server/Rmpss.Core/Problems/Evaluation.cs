namespace Rmpss;

/// <summary>A point and what the function gave there.</summary>
/// <param name="X">The point.</param>
/// <param name="Value">The function's value. NaN or an infinity marks a failure.</param>
public sealed record Evaluation(double[] X, double Value);
