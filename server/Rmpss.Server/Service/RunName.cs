namespace Rmpss.Server.Service;

/// <summary>What tells a run from all others: each person has their own <c>run_id</c>s.</summary>
/// <param name="Person">Whose it is; empty for the operator's.</param>
/// <param name="RunId">What that person calls it.</param>
internal sealed record RunName(string Person, string RunId)
{
    /// <summary>Longer than any <c>run_id</c>, so that no key of the operator's can pass for a person's.</summary>
    private const int PrefixLength = 201;

    /// <summary>
    /// The journal's one column for both. The operator's keys are plain, as in the first release, so a store needs no
    /// migration and old and new builds can share one.
    /// </summary>
    public string Key => Person == "" ? RunId : Person.PadRight(PrefixLength) + RunId;

    public static void Check(string runId)
    {
        Require.AtMost(runId.EnumerateRunes().Count(), Capacity.NameLength, $"characters in the run_id");
        Require.That(!runId.Contains('\0'), $"A run_id cannot hold the character NUL.");
    }

    /// <summary>Workers share a study by sharing its person's token.</summary>
    public static RunName OfStudy(Caller caller, string runId)
    {
        Require.That(runId != "", $"A study needs a name (run_id).");
        Check(runId);
        return new(caller.Person, runId);
    }

    public static RunName FromKey(string key) =>
        key.EnumerateRunes().Count() > PrefixLength
            ? new(key[..PrefixLength].TrimEnd(' '), key[PrefixLength..])
            : new("", key);

    public override string ToString() =>
        Printable.Quote(RunId) + (Person == "" ? "" : $" of {Printable.Quote(Person)}");
}
