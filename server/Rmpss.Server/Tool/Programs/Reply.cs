using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Programs;

/// <summary>What a program gave for a point: its outputs, or else why it has none.</summary>
internal sealed partial record Reply(Dictionary<string, double>? Outputs, Fault? Fault)
{
    public static Reply Of(Child child, ProblemFile file, double? timeout) =>
        child switch
        {
            { ExitCode: null } => Failure("time", $"It was still running after {Text.Number(timeout ?? 0)} s."),
            { ExitCode: not 0 and var code } => Failure(
                $"exit {code}",
                $"It ended with code {code}{CauseOf(code.Value)}."
            ),
            { Output: [.., var last] } => Read(last.Trim(), file, "Its last line"),
            _ => Unreadable("It printed nothing."),
        };

    /// <summary>Reads a value as a program prints it. Messages call it by <paramref name="subject"/>.</summary>
    public static Reply Read(string line, ProblemFile file, string subject)
    {
        var objective = file.Outputs[0];
        if (CellReader.IsFailure(new(line)))
        {
            return Failure(kind: null, $"It printed {Printable.Quote(line)}.");
        }

        var outputs = NumberIn(line) is { } number ? new() { [objective] = number } : OutputsIn(line);
        if (file.Problem.Objective is null && outputs is { Count: 1 })
        {
            outputs = new() { [objective] = outputs.Values.Single() };
        }

        if (outputs is null)
        {
            return Unreadable($"{subject} is neither a number nor a JSON object: {Printable.Quote(line)}.");
        }

        if (file.Outputs.FirstOrDefault(name => !outputs.ContainsKey(name)) is { } missing)
        {
            var advice = file.Problem.Objective is null
                ? " Name the output to improve in the problem file, as objective."
                : "";
            return Unreadable(
                $"{subject} has no number for {Printable.Quote(missing)}: {Printable.Quote(line)}.{advice}"
            );
        }

        return file.Outputs.FirstOrDefault(name => !double.IsFinite(outputs[name])) is { } failed
            ? Failure(kind: null, $"It gave {outputs[failed]} for {Printable.Quote(failed)}.")
            : new(outputs, null);
    }

    private static Reply Failure(string? kind, string reason) => new(null, new(kind, reason));

    private static Reply Unreadable(string reason) => Failure("output", reason);

    /// <summary>A shell, like .NET, reports a signal as 128 and its number.</summary>
    private static string CauseOf(int code) =>
        (code - 128) switch
        {
            6 => ", which is an abort",
            8 => ", which is an arithmetic fault",
            9 => ", as when it is killed for want of memory",
            11 => ", which is a segmentation fault",
            _ => "",
        };

    /// <summary>Fortran writes the exponent of a double with a D.</summary>
    private static double? NumberIn(string text) =>
        double.TryParse(
            text.Replace('D', 'E').Replace('d', 'e'),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out var number
        )
            ? number
            : null;

    /// <summary>Members that are not numbers, such as a note or a path, are left out.</summary>
    private static Dictionary<string, double>? OutputsIn(string line)
    {
        try
        {
            using var json = JsonDocument.Parse(
                BareNonFinite().Replace(line, match => match.Value[0] == '"' ? match.Value : "null")
            );
            Dictionary<string, double> outputs = [];
            foreach (var member in json.RootElement.EnumerateObject())
            {
                var value = member.Value.ValueKind == JsonValueKind.Null ? double.NaN : NumberIn($"{member.Value}");
                if (value is { } number)
                {
                    outputs[member.Name] = number;
                }
            }

            return outputs;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>Python and C print these, though JSON has none. Strings are matched so as to be passed over.</summary>
    [GeneratedRegex(
        """
            "(\\.|[^"\\])*"|-?(nan|inf(inity)?)
            """,
        RegexOptions.IgnoreCase
    )]
    private static partial Regex BareNonFinite();
}

/// <param name="Kind">The same for failures that are alike; null if the program itself said that the point failed.</param>
/// <param name="Reason">A sentence.</param>
internal sealed record Fault(string? Kind, string Reason);
