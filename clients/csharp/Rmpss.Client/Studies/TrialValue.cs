using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Rmpss.Client.Studies;

/// <summary>What a function gave for a trial.</summary>
internal sealed record TrialValue(long Id, double Value, IReadOnlyDictionary<string, double> Outputs)
{
    /// <summary>A sentence with all that is needed to tell these later: every digit, and outputs as JSON.</summary>
    public static string Reminder(IEnumerable<TrialValue> untold) =>
        $"So that nothing is lost, tell the study later that {string.Join(", and ", untold.Select(value => $"trial {value.Id} gave {value.Spelt()}"))}.";

    private static string Exact(double number) => number.ToString(CultureInfo.InvariantCulture);

    private static string Member(KeyValuePair<string, double> output) =>
        $"\"{JsonEncodedText.Encode(output.Key, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\": {Exact(output.Value)}";

    private string Spelt() => Outputs.Count == 0 ? Exact(Value) : $"{{{string.Join(", ", Outputs.Select(Member))}}}";
}
