namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>Points and values as people read them.</summary>
internal static class Wording
{
    public static string Point(ProblemFile file, double[] x) =>
        Printable.Of(
            Text.List(file.Variables.Zip(x, (variable, number) => $"{variable.Name} {variable.Rounded(number)}"))
        );

    public static string Rows(IReadOnlyCollection<int> numbers) =>
        $"{(numbers.Count == 1 ? "row" : "rows")} {Text.List(numbers.Select(number => $"{number}"))}";

    /// <summary>With two digits of the error, and the value to the same place.</summary>
    public static string Estimate(double value, double error)
    {
        if (!(error > 0 && double.IsFinite(error)))
        {
            return Text.Number(value, 6);
        }

        var places = 1 - (int)Math.Floor(Math.Log10(error));
        var digits = (int)Math.Clamp(places + 1 + Math.Floor(Math.Log10(Math.Abs(value))), 1, 15);
        return places is >= -6 and <= 8 && Math.Abs(value) < 1e12
            ? $"{Fixed(value)} ± {Fixed(error)}"
            : $"{Text.Number(value, digits)} ± {Text.Number(error, 2)}";

        string Fixed(double number) => number.ToString($"F{Math.Max(0, places)}", null);
    }

    /// <summary>How sure a plan's answer is to keep its bounds, if there is noise, and the labels that it is for.</summary>
    public static IEnumerable<string> Caveats(ProblemFile file, Plan plan)
    {
        var hasChance = file.HasBounds && file.Campaign.Noise is not null && !double.IsNaN(plan.Chance);
        string[] chance = hasChance ? [$"The chance that it meets subject_to is {Percent(plan.Chance)}."] : [];
        return chance.Concat(ModelText.Of(file.Problem.Context)).Select(Printable.Of);
    }

    public static string Percent(double chance) =>
        chance > 0.99 ? "over 99%"
        : chance < 0.01 ? "under 1%"
        : $"{100 * chance:F0}%";

    /// <summary>A line for each point of a plan's frontier.</summary>
    public static IEnumerable<string> Front(ProblemFile file, Plan plan) =>
        plan
            .Front.Select(row =>
                Printable.Of(
                    $"  {string.Join(", ", row.Outputs.Select(own => $"{own.Key} {Text.Number(own.Value, 4)}"))}"
                ) + $", at {Point(file, row.X)}."
            )
            .Prepend(plan.Front is [] ? "No trade-off is known yet." : "The trade-off so far, by the model:");

    public static string Outcome(ProblemFile file, Plan plan) =>
        Outcome(file, plan.Value, plan.ValueError, plan.Outputs, plan.OutputErrors);

    /// <summary>The objective with its error, and then the other outputs.</summary>
    public static string Outcome(
        ProblemFile file,
        double value,
        double error,
        IReadOnlyDictionary<string, double> outputs,
        IReadOnlyDictionary<string, double>? outputErrors = null
    ) =>
        Printable.Of(
            string.Join(
                ", ",
                outputs
                    .Where(output => output.Key != file.Objective && double.IsFinite(output.Value))
                    .Select(output =>
                        $"{output.Key} {Estimate(output.Value, outputErrors?.GetValueOrDefault(output.Key) ?? 0)}"
                    )
                    .Prepend($"{file.Objective} {Estimate(value, error)}")
            )
        );
}
