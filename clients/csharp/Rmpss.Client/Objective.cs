namespace Rmpss;

/// <summary>A function to optimise, in any of the forms that it can take.</summary>
public sealed class Objective
{
    private Objective() { }

    internal Func<ReadOnlySpan<double>, double>? OfSpan { get; private init; }

    internal Func<double[], CancellationToken, Task<double>>? OfArray { get; private init; }

    internal Func<double[][], IReadOnlyList<double>>? OfPoints { get; private init; }

    /// <summary>A function of one point.</summary>
    public static Objective From(Func<ReadOnlySpan<double>, double> function) => new() { OfSpan = function };

    /// <summary>An asynchronous function of one point. The array is the function's to keep.</summary>
    public static Objective From(Func<double[], CancellationToken, Task<double>> function) =>
        new() { OfArray = function };

    /// <summary>
    /// A function that takes many points and returns one value for each. With <see cref="Problem.BatchSize"/> it
    /// gets each batch whole.
    /// </summary>
    public static Objective Vectorized(Func<double[][], IReadOnlyList<double>> function) =>
        new() { OfPoints = function };
}
