namespace Rmpss;

/// <summary>A function to optimise, in any of the forms that it can take.</summary>
public sealed class Objective
{
    private Objective() { }

    internal Func<ReadOnlySpan<double>, double>? OfSpan { get; private init; }

    internal Func<double[], CancellationToken, Task<double>>? OfArray { get; private init; }

    internal Func<double[][], IReadOnlyList<double>>? OfPoints { get; private init; }

    internal Func<ReadOnlySpan<double>, IReadOnlyDictionary<string, double>?>? OutputsOfSpan { get; private init; }

    internal Func<double[], CancellationToken, Task<IReadOnlyDictionary<string, double>?>>? OutputsOfArray
    {
        get;
        private init;
    }

    internal Func<double[][], IReadOnlyList<IReadOnlyDictionary<string, double>?>>? OutputsOfPoints
    {
        get;
        private init;
    }

    internal bool IsVectorized => OfPoints is not null || OutputsOfPoints is not null;

    internal bool HasOutputs => OutputsOfSpan is not null || OutputsOfArray is not null || OutputsOfPoints is not null;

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

    /// <summary>
    /// A function of one point that returns named outputs, for <see cref="Problem.Objective"/> or a frontier. Null or
    /// no outputs marks a failed point, and so does NaN or an infinity in one that the problem mentions.
    /// </summary>
    public static Objective WithOutputs(Func<ReadOnlySpan<double>, IReadOnlyDictionary<string, double>?> function) =>
        new() { OutputsOfSpan = function };

    /// <summary>An asynchronous function of one point that returns named outputs. The array is the function's to keep.</summary>
    /// <typeparam name="T">Any kind of dictionary, since a task of one kind is no task of another.</typeparam>
    public static Objective WithOutputs<T>(Func<double[], CancellationToken, Task<T>> function)
        where T : IReadOnlyDictionary<string, double>? =>
        new() { OutputsOfArray = async (point, token) => await function(point, token).ConfigureAwait(false) };

    /// <summary>As <see cref="Vectorized"/>, but the function returns named outputs for each point.</summary>
    public static Objective VectorizedWithOutputs(
        Func<double[][], IReadOnlyList<IReadOnlyDictionary<string, double>?>> function
    ) => new() { OutputsOfPoints = function };

    /// <summary>What a vectorized function returned, if it is as much as it should be.</summary>
    internal static IReadOnlyList<T> OnePerPoint<T>(IReadOnlyList<T>? values, int count) =>
        values?.Count == count
            ? values
            : throw new InvalidOperationException(
                $"A vectorized function must return one value per point, but it returned {values?.Count ?? 0} for {count} points."
            );

    /// <summary>Only this side knows what the function returns.</summary>
    internal void CheckForm(Problem problem)
    {
        Require.That(
            !HasOutputs || problem.Objective is not null,
            $"The function returns outputs, so Problem.Objective must name the one to optimise. For a trade-off, call FrontierAsync."
        );
        Require.That(
            HasOutputs || problem.Objective is null,
            $"The problem names outputs, but the function returns one number. Give it as Objective.WithOutputs."
        );
    }
}
