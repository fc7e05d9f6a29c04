using Rmpss.Server.Tool.Files;

namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>A value in a problem file. It knows its key and line, so that every refusal can name them.</summary>
/// <param name="File">The file's name, for messages.</param>
/// <param name="Key">The keys that lead to it, joined by dots.</param>
/// <param name="Line">From 1; 0 for the file as a whole.</param>
/// <param name="Value">Text, a long, a double, a bool, a list of settings, or a table of them.</param>
internal sealed record Setting(string File, string Key, int Line, object Value)
{
    public bool IsTable => Value is OrderedDictionary<string, Setting>;

    public bool IsList => Value is List<Setting>;

    public OrderedDictionary<string, Setting> Table =>
        Value as OrderedDictionary<string, Setting> ?? throw Unlike("a table, such as { name = 1 }");

    public List<Setting> Items => Value as List<Setting> ?? throw Unlike("a list in square brackets");

    public string Words => Value as string ?? throw Unlike("text in quotes");

    /// <summary>Text, or a number or a truth that stands for its text.</summary>
    public string Label =>
        Value switch
        {
            bool flag => flag ? "true" : "false",
            long or double => $"{Value}",
            _ => Words,
        };

    public bool Flag => Value as bool? ?? throw Unlike("true or false");

    public double Number => Value as double? ?? Value as long? ?? throw Unlike("a number");

    public long Whole =>
        Value switch
        {
            long whole => whole,
            double number when double.IsInteger(number) && Math.Abs(number) < 1e18 => (long)number,
            _ => throw Unlike("a whole number"),
        };

    /// <summary>A count. One too large to hold is too large for the core too, which says so.</summary>
    public int Size => int.CreateSaturating(Whole);

    public double[] Numbers => [.. Items.Select(item => item.Number)];

    public string[] Names => IsList ? [.. Items.Select(item => item.Words)] : [Words];

    public Setting? this[string key] => Table.GetValueOrDefault(key);

    public Setting Needed(string key, string example) =>
        this[key]
        ?? throw (
            LooseNames.Nearest(key, Table.Keys) is { } slip
                ? Table[slip].Fault($"{Title} cannot have {Printable.Quote(slip)}. Did you mean '{key}'?")
                : Fault($"{Title} needs {key}, as in {key} = {example}.")
        );

    /// <summary>This table, once it is known to have no other keys.</summary>
    public Setting Only(params IReadOnlyCollection<string> keys)
    {
        foreach (var key in Table.Keys.Except(keys))
        {
            throw Table[key].Fault($"{Title} cannot have {Printable.Quote(key)}. {LooseNames.Advice(key, keys)}");
        }

        return this;
    }

    public string OneOf(params IReadOnlyCollection<string> words) =>
        words.FirstOrDefault(word => word == Words)
        ?? throw Fault($"{Title} cannot be {Printable.Quote(Words)}. {LooseNames.Advice(Words, words)}");

    public UsageException Fault(string message) =>
        new(Printable.Of($"{File}{(Line > 0 ? $", line {Line}" : "")}: {message}"));

    public UsageException Unlike(string wanted) =>
        Fault(
            $"{Title} must be {wanted}, not "
                + Value switch
                {
                    string words => $"the text {Text.Quote(words)}.",

                    _ when IsTable => "a table.",
                    _ when IsList => "a list.",
                    _ => $"{Label}.",
                }
        );

    private string Title => Key == "" ? "The file" : Key;
}
