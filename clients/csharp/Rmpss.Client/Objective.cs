namespace Rmpss;

/// <summary>A function to optimise, in any of the forms that it can take.</summary>
public sealed class Objective
{
    private Objective() { }

    internal Func<double[], CancellationToken, ValueTask<double>>? OfPoint { get; private init; }

    internal Func<double[][], IReadOnlyList<double>>? OfPoints { get; private init; }

    /// <summary>A function of one point.</summary>
    public static Objective From(Func<ReadOnlySpan<double>, double> function) =>
        new() { OfPoint = (point, _) => new(function(point)) };

    /// <summary>An asynchronous function of one point. The array is the function's to keep.</summary>
    public static Objective From(Func<double[], CancellationToken, Task<double>> function) =>
        new() { OfPoint = (point, token) => new(function(point, token)) };

    /// <summary>A function that takes many points and returns one value for each.</summary>
    public static Objective Vectorized(Func<double[][], IReadOnlyList<double>> function) =>
        new() { OfPoints = function };
}
