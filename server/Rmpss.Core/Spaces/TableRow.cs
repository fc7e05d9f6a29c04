namespace Rmpss.Spaces;

/// <summary>What a table says of one output in one row.</summary>
/// <param name="Value">NaN if it was not measured.</param>
/// <param name="Error">Its stated standard error; NaN if there is none.</param>
/// <param name="Censoring">1 if the result is known only to lie above the value, and -1 if below.</param>
internal readonly record struct Measurement(double Value, double Error = double.NaN, int Censoring = 0)
{
    public Measurement Times(double sign) => new(sign * Value, Error, (int)sign * Censoring);
}

/// <summary>A row of a user's table.</summary>
/// <param name="X">Its point. Options that the space no longer has are numbered on from the last that it has.</param>
/// <param name="Measurements">The objective's, and then those of the other outputs that the problem names.</param>
/// <param name="Labels">For each column of the context: 0 for the label that the answer is for, and others from 1.</param>
internal sealed record TableRow(double[] X, Measurement[] Measurements, int[] Labels)
{
    private static readonly int[] ObjectiveAlone = [0];

    /// <summary>The outputs that stand for the objective: itself, or if it is computed, some that are measured.</summary>
    public int[] Decisive { get; init; } = ObjectiveAlone;

    /// <summary>It marks a failure if those are all empty, and so does an infinity in any output.</summary>
    public bool HasFailed =>
        Decisive is not [] && Array.TrueForAll(Decisive, k => double.IsNaN(Measurements[k].Value))
        || Measurements.Any(measured => double.IsInfinity(measured.Value));

    /// <summary>Whether it tells less than an evaluation of its point would, so that it can only inform the models.</summary>
    public bool IsPartial =>
        Labels.Any(label => label != 0)
        || !HasFailed && Measurements.Any(measured => measured.Censoring != 0 || double.IsNaN(measured.Value));

    /// <summary>All that it says.</summary>
    public IEnumerable<double> Numbers =>
        [
            .. X,
            .. Measurements.Select(measured => measured.Value),
            .. Measurements.Where(measured => !double.IsNaN(measured.Error)).Select(measured => measured.Error),
            .. Measurements
                .Index()
                .Where(own => own.Item.Censoring != 0)
                .Select(own => (own.Index + 1.0) * own.Item.Censoring),
            .. Labels.Select(label => (double)label),
        ];

    /// <summary>As it was read, given the names of the outputs if they have any.</summary>
    public Evaluation AsRead(IReadOnlyList<string>? outputs) =>
        new(X, HasFailed && outputs is not null ? double.NaN : Measurements[0].Value)
        {
            Outputs =
                outputs?.Zip(Measurements.Select(measured => measured.Value)).ToDictionary() ?? Evaluation.NoOutputs,
        };
}
