using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>Turns TOML into settings. It walks the syntax, since the library's own tables forget their lines.</summary>
internal static class TomlTree
{
    private const int MostKeysInAPath = 16;

    public static Setting Parse(string file, string text)
    {
        text = text.Replace("\r\n", "\n").Replace('\r', '\n');
        var root = new Setting(file, "", 0, new OrderedDictionary<string, Setting>());
        DocumentSyntax document;
        try
        {
            document = SyntaxParser.Parse(text);
        }
        catch (TomlException error)
        {
            throw Malformed(
                root,
                text,
                error.Line - 1 ?? 0,
                error.Diagnostics.FirstOrDefault()?.Message ?? error.Message
            );
        }

        if (
            document
                .Diagnostics.Where(note => note.Kind == DiagnosticMessageKind.Error)
                .MinBy(note => note.Span.Start.Line) is
            { } first
        )
        {
            throw Malformed(root, text, first.Span.Start.Line, first.Message);
        }

        Fill(root, document.KeyValues);
        foreach (var section in document.Tables)
        {
            Fill(Open(root, section), section.Items);
        }

        return root;
    }

    private static UsageException Malformed(Setting root, string text, int index, string cause)
    {
        var line = text.Split('\n').ElementAtOrDefault(index)?.Trim() ?? "";
        var hint =
            line.AsSpan().ContainsAny("“”‘’") ? " Quotes must be straight ones."
            : line.Contains('\u00a0') ? " It has a no-break space, which must be a plain one."
            : cause.Contains("after a key") ? " A name with a space or an accent needs quotes."
            : line.Split('=', StringSplitOptions.TrimEntries) is not [_, [var start, ..] value] ? ""
            : char.IsLetter(start) ? " Text needs quotes, and true and false are in lower case."
            : char.IsDigit(start) && value.AsSpan().ContainsAny(",%") ? " Write a number like 0.5, with no unit."
            : "";
        return (root with { Line = index + 1 }).Fault(
            $"{Text.Quote(line)} is not valid TOML.{hint} ({cause.TrimEnd('.')})"
        );
    }

    private static Setting Open(Setting root, TableSyntaxBase section)
    {
        var (keys, line) = (KeysOf(root, section.Name!), LineOf(section.Name!));
        if (section is not TableArraySyntax)
        {
            return Descend(root, keys, line);
        }

        var parent = Descend(root, keys[..^1], line);
        parent.Table.TryAdd(keys[^1], Child(parent, keys[^1], line, new List<Setting>()));
        var item = Child(parent, keys[^1], line, new OrderedDictionary<string, Setting>());
        parent.Table[keys[^1]].Items.Add(item);
        return item;
    }

    private static Setting Fill(Setting table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            var (keys, line) = (KeysOf(table, pair.Key!), LineOf(pair.Key!));
            var parent = Descend(table, keys[..^1], line);
            var setting = Convert(Child(parent, keys[^1], line, ""), pair.Value!);
            if (!parent.Table.TryAdd(keys[^1], setting))
            {
                throw setting.Fault($"{setting.Key} is given twice.");
            }
        }

        return table;
    }

    /// <summary>A path through a list of tables means the last of them.</summary>
    private static Setting Descend(Setting table, string[] keys, int line)
    {
        foreach (var key in keys)
        {
            table.Table.TryAdd(key, Child(table, key, line, new OrderedDictionary<string, Setting>()));
            table = table.Table[key] is { Value: List<Setting> and [.., var last] } ? last : table.Table[key];
        }

        return table;
    }

    private static Setting Convert(Setting place, ValueSyntax syntax) =>
        syntax switch
        {
            StringValueSyntax text => place with { Value = text.Value ?? "" },
            IntegerValueSyntax whole => place with { Value = whole.Value },
            FloatValueSyntax number => place with { Value = number.Value },
            BooleanValueSyntax flag => place with { Value = flag.Value },
            ArraySyntax list => place with
            {
                Value = list
                    .Items.Select(item => Convert(place with { Line = LineOf(item.Value!) }, item.Value!))
                    .ToList(),
            },
            InlineTableSyntax table => Fill(
                place with
                {
                    Value = new OrderedDictionary<string, Setting>(),
                },
                table.Items.Select(item => item.KeyValue!)
            ),
            _ => throw place.Fault($"{place.Key} cannot be a date or a time. Put it in quotes."),
        };

    private static Setting Child(Setting parent, string key, int line, object value) =>
        new(parent.File, parent.Key == "" ? key : $"{parent.Key}.{key}", line, value);

    private static string[] KeysOf(Setting table, KeySyntax path) =>
        path.DotKeys.ChildrenCount < MostKeysInAPath
            ? [.. path.DotKeys.Select(dotted => dotted.Key).Prepend(path.Key).Select(TextOf)]
            : throw (table with { Line = LineOf(path) }).Fault($"A key can have up to {MostKeysInAPath} parts.");

    private static string TextOf(BareKeyOrStringValueSyntax? key) =>
        (key as BareKeySyntax)?.Key?.Text ?? (key as StringValueSyntax)?.Value ?? "";

    private static int LineOf(SyntaxNode node) => node.Span.Start.Line + 1;
}
