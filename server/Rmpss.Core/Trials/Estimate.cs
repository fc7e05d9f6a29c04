namespace Rmpss.Trials;

/// <summary>A point in the user's units, with its expected signed objective and the standard error of that.</summary>
internal sealed record Estimate(double[] X, double Objective, double Error)
{
    public IReadOnlyDictionary<string, double> Outputs { get; init; } = Evaluation.NoOutputs;

    /// <summary>In the function's own sign. Where only the objective is modelled, that is the one output.</summary>
    public Evaluation AsRow(Sense sense, string? objective) =>
        new(X, sense.Unsigned(Objective))
        {
            Outputs =
                Outputs.Count > 0 || objective is null
                    ? Outputs
                    : new Dictionary<string, double> { [objective] = sense.Unsigned(Objective) },
        };
}
