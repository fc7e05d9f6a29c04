using System.Globalization;

namespace Rmpss.Server.Service.Storage;

/// <summary>
/// A place in a list of runs. The operator's is a row's id. A person's is a time and a <c>run_id</c>, since the gaps
/// between ids would count other people's runs.
/// </summary>
internal sealed record Bookmark(long Number, string RunId = "")
{
    public static Bookmark Start { get; } = new(long.MaxValue);

    public static Bookmark At(StoredRun run, Caller caller) =>
        caller.IsOperator ? new(run.Id) : new(run.Created.ToUnixTimeMilliseconds(), run.Name.RunId);

    /// <summary>Null if the text is not a bookmark's.</summary>
    public static Bookmark? Parse(string text) =>
        text == "" ? Start
        : text.Split(':', 2) is var parts && long.TryParse(parts[0], out var number) && !text.Contains('\0')
            ? new(number, parts.ElementAtOrDefault(1) ?? "")
        : null;

    public override string ToString() =>
        Number.ToString(CultureInfo.InvariantCulture) + (RunId == "" ? "" : $":{RunId}");
}
