using System.Globalization;

namespace Rmpss.Server.Service.Storage;

/// <summary>
/// A place in a list of runs. The operator's is the id of a run, and then that of a study. A person's is a time and a
/// <c>run_id</c>, since the gaps between ids would count other people's runs.
/// </summary>
internal sealed record Bookmark(long Number, string Rest = "")
{
    public static Bookmark Start { get; } = new(long.MaxValue);

    /// <summary>Null if the text is not a bookmark's.</summary>
    public static Bookmark? Parse(string text) =>
        text == "" ? Start
        : text.Split(':', 2) is var parts && long.TryParse(parts[0], out var number) && !text.Contains('\0')
            ? new(number, parts.ElementAtOrDefault(1) ?? "")
        : null;

    public long IdOf(bool isStudy) =>
        !isStudy ? Number
        : long.TryParse(Rest, out var id) ? id
        : long.MaxValue;

    /// <summary>The place after the page that began here.</summary>
    public Bookmark Past(List<StoredRun> page, Caller caller) =>
        caller.IsOperator
            ? new(
                page.FindLast(run => !run.IsStudy)?.Id ?? Number,
                page.FindLast(run => run.IsStudy)?.Id.ToString(CultureInfo.InvariantCulture) ?? Rest
            )
            : new(page[^1].Created.ToUnixTimeMilliseconds(), page[^1].Name.RunId);

    public override string ToString() => Number.ToString(CultureInfo.InvariantCulture) + (Rest == "" ? "" : $":{Rest}");
}
