using Rmpss.Protocol;
using Rmpss.Trials;

namespace Rmpss.Server.Service.Runs;

/// <summary>Checks and reads the outputs in one call's <c>Values</c>.</summary>
/// <param name="named">Those that the problem names; null if the function gives one number.</param>
/// <param name="stored">The names of the outputs that the run has already.</param>
internal sealed class OutputReader(OutputBounds? named, IEnumerable<string> stored)
{
    private readonly OutputNames names = new(stored);

    public OutputBounds? OutputBounds => named;

    /// <summary>How many different outputs the run has had.</summary>
    public int Count => names.Count;

    /// <summary>The outputs for each value; null in a run that has none.</summary>
    /// <exception cref="Refusal">They are malformed, or lack one that the problem mentions.</exception>
    public IReadOnlyDictionary<string, double>[]? Read(V1.Values message)
    {
        if (OutputBounds is not { } outputBounds)
        {
            return message.Outputs is null or { Names.Count: 0, Numbers.Count: 0 }
                ? null
                : throw Invalid(
                    "Values came with outputs, but the problem has no objective to say which is the value."
                );
        }

        CheckShape(message.Outputs ?? new(), message.Values_.Count);
        return
        [
            .. message.Values_.Select(
                (value, k) => Checked(outputBounds, value, OutputRows.Decode(message.Outputs, k))
            ),
        ];
    }

    private static Refusal Invalid(string message) => new(V1.ErrorReason.InvalidValues, message);

    private static IReadOnlyDictionary<string, double> Checked(
        OutputBounds outputBounds,
        double value,
        IReadOnlyDictionary<string, double> outputs
    )
    {
        var objective = outputBounds.Names[0];
        if (outputs.Count > 0 && outputBounds.ComplaintAbout(outputs) is { } complaint)
        {
            // A point whose objective has failed needs nothing else.
            return outputs.TryGetValue(objective, out var failed) && !double.IsFinite(failed) && !double.IsFinite(value)
                ? outputBounds
                    .Names.Union(outputs.Keys)
                    .ToDictionary(name => name, name => outputs.GetValueOrDefault(name, double.NaN))
                : throw Invalid(complaint);
        }

        var given = outputs.GetValueOrDefault(objective, double.NaN);
        return value == given || !double.IsFinite(value) && !double.IsFinite(outputBounds.ValueOf(outputs))
            ? outputs
            : throw Invalid(
                $"Each value must be its point's output {Text.Quote(objective)}, but one is {Text.Number(value)} "
                    + $"where that output is {(double.IsNaN(given) ? "missing" : Text.Number(given))}."
            );
    }

    private void CheckShape(V1.Outputs outputs, int points)
    {
        if (names.Admit(outputs.Names) is { } complaint)
        {
            throw Invalid(complaint);
        }

        if (outputs.Names.CountBy(name => name).FirstOrDefault(entry => entry.Value > 1).Key is { } repeated)
        {
            throw Invalid($"The output {Text.Quote(repeated)} is named more than once.");
        }

        if (outputs.Numbers.Count != (long)points * outputs.Names.Count)
        {
            throw Invalid(
                $"Got {Text.Count(outputs.Numbers.Count, "number")} for {Text.Count(outputs.Names.Count, "output")} at {Text.Count(points, "point")}."
            );
        }
    }
}
