namespace Rmpss;

/// <summary>What to evaluate next in a <see cref="Campaign"/>, and what its table says so far.</summary>
public sealed record Plan
{
    /// <summary>Feasible points; fewer than were wanted only if a finite space has no more.</summary>
    public required IReadOnlyList<double[]> Points { get; init; }

    /// <summary>The model's value at each of <see cref="Points"/>.</summary>
    public required IReadOnlyList<Prediction> Expected { get; init; }

    /// <summary>The best point by the data so far, if there is one. Under noise it need not have been evaluated.</summary>
    public double[]? X { get; init; }

    /// <summary>The value at <see cref="X"/>, or under noise the estimate of it; NaN if there is no such point.</summary>
    public double Value { get; init; } = double.NaN;

    /// <inheritdoc cref="Result.ValueError"/>
    public double ValueError { get; init; }

    /// <summary>With <see cref="Campaign.Objective"/>, the outputs that the campaign names, at <see cref="X"/>.</summary>
    public IReadOnlyDictionary<string, double> Outputs { get; init; } = Evaluation.NoOutputs;

    /// <summary>The model's value of each of those outputs, at each of <see cref="Points"/>.</summary>
    public IReadOnlyList<IReadOnlyDictionary<string, double>> ExpectedOutputs { get; init; } = [];

    /// <summary>The model's value at each of <see cref="Campaign.Probes"/>.</summary>
    public IReadOnlyList<Prediction> Probed { get; init; } = [];

    /// <summary>The rows of <see cref="Campaign.Earlier"/>, as they were read.</summary>
    public IReadOnlyList<Evaluation> Measured { get; init; } = [];

    /// <summary>For each of those, the model's value when it has not seen that row or its repeats.</summary>
    public IReadOnlyList<double> HeldOut { get; init; } = [];

    /// <summary>What the user must be told.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}

/// <summary>What a model expects at a point, without the noise. Both are NaN while there are too few rows to say.</summary>
/// <param name="Value">In the function's own units.</param>
/// <param name="Error">The standard error of that.</param>
public readonly record struct Prediction(double Value, double Error);
