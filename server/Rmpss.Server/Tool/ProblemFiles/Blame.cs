using Rmpss.Spaces;
using Rmpss.Spaces.Charts;

namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>Finds the line for a refusal by the core, which knows no lines but names the arguments at fault.</summary>
internal static class Blame
{
    /// <summary>The setting that the message names first, or else its block.</summary>
    public static Setting For(InvalidProblemException refusal, Setting root, List<StatedBlock> blocks)
    {
        var message = refusal.Message;
        var named = blocks.Find(block =>
            block.Name != "" && message.StartsWith(SpaceLayout.Heading(block.Name), StringComparison.Ordinal)
        );
        var block = named ?? (blocks is [{ Name: "" } only] ? only : null);
        var cause = message[SpaceLayout.Heading(named?.Name ?? "").Length..];
        var shared = block?.Name == "" ? [] : Limits(root["space"]!["limits"], "the space's");
        var suspects = Within(root).Concat(block is null ? [] : Within(block.Source)).Concat(shared);
        return (
                from suspect in suspects
                let place = IndexOfWord(cause, suspect.Word)
                where place >= 0
                orderby !suspect.IsExact, place
                select suspect.Setting
            ).FirstOrDefault()
            ?? block?.Source
            ?? root["frontier"]
            ?? root;
    }

    private static IEnumerable<(string Word, Setting Setting, bool IsExact)> Within(Setting table)
    {
        foreach (var (key, setting) in table.Table.Where(entry => entry.Key is not ("space" or "kind")))
        {
            yield return (key, setting, false);
            var inner =
                key is "options" or "frontier" && setting.IsTable ? Within(setting)
                : key is "subject_to"
                    ? setting.Table.Select(entry => ($"subject_to gives {Text.Quote(entry.Key)}", entry.Value, true))
                : key is "formulas"
                    ? setting.Table.Select(entry => (FormulaPlace.Heading(entry.Key), entry.Value, true))
                : key is "limits" ? Limits(setting, "the")
                : [];
            foreach (var suspect in inner)
            {
                yield return suspect;
            }
        }
    }

    private static IEnumerable<(string Word, Setting Setting, bool IsExact)> Limits(Setting? limits, string whose) =>
        LimitReader
            .Each(limits)
            .Select(
                (limit, index) =>
                    (
                        limit["name"] is { } name
                            ? $"limit {Text.Quote(name.Words)}"
                            : $"{whose} {Labels.Ordinal(index)} limit",
                        limit,
                        true
                    )
            );

    private static int IndexOfWord(string sentence, string word) =>
        sentence.IndexOf(word, StringComparison.OrdinalIgnoreCase) is >= 0 and var start
        && !char.IsLetter(sentence.ElementAtOrDefault(start - 1))
        && !char.IsLetter(sentence.ElementAtOrDefault(start + word.Length))
            ? start
            : -1;
}
