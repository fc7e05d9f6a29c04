using Rmpss.Spaces;

namespace Rmpss.Server.ProblemFiles;

/// <summary>Finds the line for a refusal by the core, which knows no lines but names the arguments at fault.</summary>
internal static class Blame
{
    /// <summary>The setting that the message names first, or else its block.</summary>
    public static Setting For(InvalidProblemException refusal, Setting root, List<StatedBlock> blocks)
    {
        var message = refusal.Message;
        var named = blocks.Find(block =>
            block.Name != "" && message.StartsWith(Outline.Heading(block.Name), StringComparison.Ordinal)
        );
        var block = named ?? (blocks is [{ Name: "" } only] ? only : null);
        var cause = message[Outline.Heading(named?.Name ?? "").Length..];
        var suspects = Within(root).Concat(block is null ? [] : Within(block.Source));
        return (
                from suspect in suspects
                let place = IndexOfWord(cause, suspect.Word)
                where place >= 0
                orderby !suspect.IsLimit, place
                select suspect.Setting
            ).FirstOrDefault()
            ?? block?.Source
            ?? root["frontier"]
            ?? root;
    }

    private static IEnumerable<(string Word, Setting Setting, bool IsLimit)> Within(Setting table)
    {
        foreach (var (key, setting) in table.Table.Where(entry => entry.Key is not ("space" or "kind")))
        {
            yield return (key, setting, false);
            var inner =
                key is "options" or "frontier" ? Within(setting)
                : key is "subject_to"
                    ? setting.Table.Select(entry => ($"subject_to gives {Text.Quote(entry.Key)}", entry.Value, true))
                : key is "limits" && setting.IsList
                    ? setting.Items.Select((limit, index) => (TitleOf(limit, index), limit, true))
                : [];
            foreach (var suspect in inner)
            {
                yield return suspect;
            }
        }
    }

    private static string TitleOf(Setting limit, int index) =>
        limit["name"] is { } name ? Text.Quote(name.Words) : $"the {Spaces.Charts.Labels.Ordinal(index)} limit";

    private static int IndexOfWord(string sentence, string word) =>
        sentence.IndexOf(word, StringComparison.OrdinalIgnoreCase) is >= 0 and var start
        && !char.IsLetter(sentence.ElementAtOrDefault(start - 1))
        && !char.IsLetter(sentence.ElementAtOrDefault(start + word.Length))
            ? start
            : -1;
}
