namespace Rmpss;

/// <summary>What to evaluate next in a <see cref="Campaign"/>, and what its table says so far.</summary>
public sealed record Plan
{
    /// <summary>Feasible points; fewer than were wanted only if no more are found, as in a finite space.</summary>
    public required IReadOnlyList<double[]> Points { get; init; }

    /// <summary>The model's value at each of <see cref="Points"/>.</summary>
    public required IReadOnlyList<Prediction> Expected { get; init; }

    /// <summary>The best point by the data so far, if there is one. Under noise it need not have been evaluated.</summary>
    public double[]? X { get; init; }

    /// <summary>The value at <see cref="X"/>, or under noise the estimate of it; NaN if there is no such point.</summary>
    public double Value { get; init; } = double.NaN;

    /// <inheritdoc cref="Result.ValueError"/>
    public double ValueError { get; init; }

    /// <summary>With <see cref="Campaign.Objective"/>, the outputs that the campaign and its formulas name, at <see cref="X"/>.</summary>
    public IReadOnlyDictionary<string, double> Outputs { get; init; } = Evaluation.NoOutputs;

    /// <summary>The standard error of each of <see cref="Outputs"/>.</summary>
    public IReadOnlyDictionary<string, double> OutputErrors { get; init; } = Evaluation.NoOutputs;

    /// <summary>
    /// The probability that <see cref="X"/> meets all the inequalities of <see cref="Campaign.SubjectTo"/>. It is 1 if there
    /// are none, and NaN if it cannot be said.
    /// </summary>
    public double Chance { get; init; } = double.NaN;

    /// <summary>The standard deviation of one measurement of the objective at <see cref="X"/>; 0 without noise.</summary>
    public double Noise { get; init; } = double.NaN;

    /// <summary>The rows of <see cref="Campaign.Earlier"/> that the model does not believe, from 0.</summary>
    public IReadOnlyList<int> Outliers { get; init; } = [];

    /// <summary>
    /// By name, each coordinate's share of the objective's variation over the space. It is empty without a model, or with
    /// more than 200 coordinates.
    /// </summary>
    public IReadOnlyDictionary<string, double> Importance { get; init; } = Evaluation.NoOutputs;

    /// <summary>The model's value of each of <see cref="Outputs"/>, at each of <see cref="Points"/>.</summary>
    public IReadOnlyList<IReadOnlyDictionary<string, double>> ExpectedOutputs { get; init; } = [];

    /// <summary>With <see cref="Campaign.Frontier"/>, the model's frontier, in the form of <see cref="Result.Front"/>.</summary>
    public IReadOnlyList<Evaluation> Front { get; init; } = [];

    /// <summary>The model's value at each of <see cref="Campaign.Probes"/>.</summary>
    public IReadOnlyList<Prediction> Probed { get; init; } = [];

    /// <summary>The model's value of each of <see cref="Outputs"/>, at each of <see cref="Campaign.Probes"/>.</summary>
    public IReadOnlyList<IReadOnlyDictionary<string, double>> ProbedOutputs { get; init; } = [];

    /// <summary>The standard error of each of those.</summary>
    public IReadOnlyList<IReadOnlyDictionary<string, double>> ProbedOutputErrors { get; init; } = [];

    /// <summary>As <see cref="Chance"/>, at each of <see cref="Campaign.Probes"/>.</summary>
    public IReadOnlyList<double> ProbedChances { get; init; } = [];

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
