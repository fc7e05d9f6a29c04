namespace Rmpss;

/// <summary>The outcome of a run, or of a run so far.</summary>
public sealed record Result
{
    /// <summary>
    /// The best point, or the start while no value is finite. When <see cref="Method.Rmpss"/> ends by itself,
    /// it is the algorithm's last point, which is sparse and may be slightly worse than the best.
    /// </summary>
    public required double[] X { get; init; }

    /// <summary>The function's value at <see cref="X"/>; NaN while no value is finite.</summary>
    public double Value { get; init; } = double.NaN;

    /// <summary>
    /// The standard error of <see cref="Value"/>, which under <see cref="Problem.Noise"/> estimates the true value at
    /// <see cref="X"/>. It is 0 without noise, and NaN while there are too few values to say.
    /// </summary>
    public double ValueError { get; init; }

    /// <summary>
    /// With <see cref="Problem.Objective"/>, the outputs at <see cref="X"/>. Under noise they are estimates, and one that
    /// the problem does not mention is there only if that point was evaluated.
    /// </summary>
    public IReadOnlyDictionary<string, double> Outputs { get; init; } = Evaluation.NoOutputs;

    /// <summary>False if <see cref="X"/> breaks <see cref="Problem.SubjectTo"/>.</summary>
    public bool IsFeasible { get; init; } = true;

    /// <summary>
    /// With <see cref="Problem.Frontier"/>, its points, in order of its first output. None is worse than another in
    /// every output.
    /// </summary>
    public IReadOnlyList<Evaluation> Front { get; init; } = [];

    /// <summary>The number of points evaluated.</summary>
    public long Evaluations { get; init; }

    /// <summary>The evaluations in order: the first 100,000, or as many as have 2^21 numbers in their points.</summary>
    public IReadOnlyList<Evaluation> Evaluated { get; init; } = [];

    /// <summary>The number of batches.</summary>
    public long Batches { get; init; }

    /// <summary>Whether the search had settled at <see cref="X"/>, reached the target or tried every point.</summary>
    public bool Success { get; init; }

    /// <summary>Why the run ended.</summary>
    public Status Status { get; init; }

    /// <summary>Why the run ended and how far to trust the answer.</summary>
    public string Message { get; init; } = "The run has not ended.";

    /// <summary>Every new best point within <see cref="Problem.SubjectTo"/>, in order.</summary>
    public IReadOnlyList<Improvement> History { get; init; } = [];

    /// <summary>What was changed in the problem, such as a start that was moved a long way.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>What <see cref="Problem.Explains"/> asks for.</summary>
    internal IReadOnlyList<ShadowPrice> Prices { get; init; } = [];

    /// <summary>What <see cref="Problem.RangesWithin"/> asks for.</summary>
    internal double[] Least { get; init; } = [];

    internal double[] Greatest { get; init; } = [];

    /// <summary>The outputs that break their bounds. Only a solver knows, since an equality may miss by a little.</summary>
    internal IReadOnlyList<string> Missed { get; init; } = [];
}

/// <summary>A point that was better than all before it.</summary>
/// <param name="Evaluation">Which evaluation this was, from 1.</param>
/// <param name="Value">The function's value.</param>
/// <param name="X">The point; null for some once the history holds 2^20 numbers.</param>
public sealed record Improvement(long Evaluation, double Value, double[]? X);

/// <summary>Why a run ended. Values may be added.</summary>
public enum Status
{
    /// <summary>It has not.</summary>
    Running,

    /// <summary>The search ended by its own rule.</summary>
    Converged,

    /// <summary>A value reached <see cref="Problem.Target"/>.</summary>
    Target,

    /// <summary>Every point of a finite space was tried.</summary>
    Exhausted,

    /// <summary><see cref="Problem.MaxEvals"/> was spent.</summary>
    MaxEvals,

    /// <summary><see cref="Problem.MaxSeconds"/> passed.</summary>
    MaxSeconds,

    /// <summary><see cref="RmpssMethod.MaxPasses"/> passes were made.</summary>
    MaxPasses,

    /// <summary>The caller ended it, or an exception did.</summary>
    Stopped,

    /// <summary>An operator ended it.</summary>
    Cancelled,

    /// <summary>The search had no move to try.</summary>
    NoMove,

    /// <summary>Every evaluation failed.</summary>
    NoFiniteValue,

    /// <summary>No point was found within <see cref="Problem.SubjectTo"/>. The answer is the one that came nearest.</summary>
    Infeasible,

    /// <summary>The search ended by itself, but could not show that no direction from the answer helps.</summary>
    Stalled,
}
