using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Recipes and what is expected of them. No column has an output's own name, so none can pass for a result.</summary>
internal static class PredictionCsv
{
    public static string Header(ProblemFile file) =>
        CsvFile.PlainLine(
            Formula.Titles([
                .. file.Variables.Select(variable => variable.Name),
                "expected",
                "expected_error",
                .. file.AllOutputs.Skip(1).SelectMany(name => new[] { $"expected_{name}", $"expected_{name}_error" }),
                .. file.HasBounds ? ["chance"] : Array.Empty<string>(),
            ])
        );

    /// <summary>A line for each of the plan's probes. What the model cannot say is empty.</summary>
    public static IEnumerable<string> Lines(ProblemFile file, double[][] probes, Plan plan) =>
        probes.Select(
            (x, k) =>
                CsvFile.PlainLine([
                    .. CsvFile.CellsOf(file, x),
                    .. Forecasts(file, plan, k).Select(number => double.IsNaN(number) ? "" : $"{number}"),
                ])
        );

    private static IEnumerable<double> Forecasts(ProblemFile file, Plan plan, int probe)
    {
        yield return plan.Probed[probe].Value;
        yield return plan.Probed[probe].Error;
        foreach (var name in file.AllOutputs.Skip(1))
        {
            yield return plan.ProbedOutputs[probe].GetValueOrDefault(name, double.NaN);
            yield return plan.ProbedOutputErrors[probe].GetValueOrDefault(name, double.NaN);
        }

        if (file.HasBounds)
        {
            yield return plan.ProbedChances[probe];
        }
    }
}
