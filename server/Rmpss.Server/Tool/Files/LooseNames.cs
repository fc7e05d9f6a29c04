namespace Rmpss.Server.Tool.Files;

/// <summary>Compares names as people type them.</summary>
internal static class LooseNames
{
    private const int LongestCompared = 64;

    /// <summary>Those of Europe's Latin letters. Without ICU, which a native executable lacks, string.Normalize does nothing.</summary>
    private static readonly (char Mark, string Bare, string Whole)[] Accents =
    [
        ('\u0300', "AEIOU", "ÀÈÌÒÙ"),
        ('\u0301', "ACEILNORSUYZ", "ÁĆÉÍĹŃÓŔŚÚÝŹ"),
        ('\u0302', "ACEGHIJOSUWY", "ÂĈÊĜĤÎĴÔŜÛŴŶ"),
        ('\u0303', "AINOU", "ÃĨÑÕŨ"),
        ('\u0307', "CEGIZ", "ĊĖĠİŻ"),
        ('\u0308', "AEIOUY", "ÄËÏÖÜŸ"),
        ('\u030a', "AU", "ÅŮ"),
        ('\u030b', "OU", "ŐŰ"),
        ('\u030c', "CDELNRSTZ", "ČĎĚĽŇŘŠŤŽ"),
        ('\u0327', "CGKLNRST", "ÇĢĶĻŅŖŞŢ"),
        ('\u0328', "AEIU", "ĄĘĮŲ"),
    ];

    /// <summary>A name without its letter case, spaces, underscores and invisible marks, and with each accent on its letter.</summary>
    public static string Key(string name) =>
        Composed(
            string.Concat(
                    name.Select(Narrow)
                        .Where(letter => !char.IsWhiteSpace(letter) && letter is not ('_' or '\u200b' or '\ufeff'))
                )
                .ToUpperInvariant()
        );

    /// <summary>The ASCII sign for one that a Chinese or Japanese keyboard typed at full width.</summary>
    public static char Narrow(char letter) => letter is >= '！' and <= '～' ? (char)(letter - '！' + '!') : letter;

    /// <summary>The name that a slip of the hand could have turned into this one, if there is one.</summary>
    public static string? Nearest(string typed, IEnumerable<string> names)
    {
        var loose = Key(typed);
        var slips = Math.Max(1, (loose.Length + 1) / 3);
        return (
            from name in loose.Length > LongestCompared ? [] : names
            let other = Key(name)
            where Math.Abs(other.Length - loose.Length) <= slips
            let distance = Distance(loose, other)
            where distance <= slips
            orderby distance
            select name
        ).FirstOrDefault();
    }

    /// <summary>A sentence that says what to write in place of an unknown name.</summary>
    public static string Advice(string typed, IReadOnlyCollection<string> names) =>
        Nearest(typed, names) is { } nearest
            ? $"Did you mean {Printable.Quote(nearest)}?"
            : $"Choose from {Text.List(names.Select(Printable.Quote))}.";

    /// <summary>Text from a Mac's file names, or out of a PDF, has its accents as signs of their own.</summary>
    private static string Composed(string capitals)
    {
        foreach (var (mark, bare, whole) in Accents.Where(accent => capitals.Contains(accent.Mark)))
        {
            capitals = bare.Zip(whole)
                .Aggregate(capitals, (text, pair) => text.Replace($"{pair.First}{mark}", $"{pair.Second}"));
        }

        return capitals;
    }

    /// <summary>Levenshtein's distance, in which a swap of neighbours counts once.</summary>
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                cost[i, j] =
                    i == 0 || j == 0 ? i + j
                    : a[i - 1] == b[j - 1] ? cost[i - 1, j - 1]
                    : 1 + Math.Min(cost[i - 1, j - 1], Math.Min(cost[i - 1, j], cost[i, j - 1]));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
