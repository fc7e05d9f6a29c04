namespace Rmpss.Tests;

internal static class Functions
{
    public static readonly double[] Centre = [0.1, 0.2, 0.3, 0.4];

    public static double Bowl(ReadOnlySpan<double> w) => w.ToArray().Zip(Centre, (a, b) => (a - b) * (a - b)).Sum();

    /// <summary>Each point of a poll's second half is better than all before it.</summary>
    public static double Ramp(ReadOnlySpan<double> w) => -w.ToArray().Select((weight, i) => weight * i).Sum();

    public static Dictionary<string, double> Recipe(ReadOnlySpan<double> w) =>
        new()
        {
            ["cost"] = Bowl(w),
            ["first"] = w[0],
            ["last"] = w[^1],
        };

    /// <summary>For <see cref="Recipe"/>. The start breaks the bound, and the least cost within it is 0.12.</summary>
    public static Problem Capped =>
        new(4)
        {
            Objective = "cost",
            SubjectTo = new Dictionary<string, Bounds> { ["first"] = (0.4, null) },
            MaxEvals = 60,
        };

    public static RmpssMethod Fine => Method.Rmpss with { StepThreshold = 1e-7, SparsityThreshold = 1e-7 };
}
