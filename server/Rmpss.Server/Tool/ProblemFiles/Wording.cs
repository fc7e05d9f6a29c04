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

    /// <summary>The objective with its error, and then the other outputs.</summary>
    public static string Outcome(
        ProblemFile file,
        double value,
        double error,
        IReadOnlyDictionary<string, double> outputs
    ) =>
        Printable.Of(
            string.Join(
                ", ",
                outputs
                    .Where(output => output.Key != file.Outputs[0] && double.IsFinite(output.Value))
                    .Select(output => $"{output.Key} {Text.Number(output.Value, 6)}")
                    .Prepend($"{file.Outputs[0]} {Estimate(value, error)}")
            )
        );
}
