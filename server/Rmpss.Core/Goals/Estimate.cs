namespace Rmpss.Goals;

/// <summary>The best point under noise, in the user's units, with its expected rank and the standard error of that.</summary>
internal sealed record Estimate(double[] X, double Rank, double Error)
{
    public IReadOnlyDictionary<string, double> Outputs { get; init; } = Evaluation.NoOutputs;
}
