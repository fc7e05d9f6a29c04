namespace Rmpss;

/// <summary>Checks on a problem. Messages are formatted only on failure, and the same in every culture.</summary>
internal static class Require
{
    public static void That(bool holds, FormattableString message)
    {
        if (!holds)
        {
            throw Malformed(message);
        }
    }

    public static void Positive(double value, string what) =>
        That(value > 0 && double.IsFinite(value), $"{what} must be positive and finite, not {value}.");

    public static void AtMost(double count, int limit, FormattableString what)
    {
        if (count > limit)
        {
            throw Refusal(ProblemFault.ProblemTooLarge, $"Too many {what}: {count:F0}, and the limit is {limit}.");
        }
    }

    public static void Distinct(IEnumerable<string> names, string what)
    {
        var seen = new HashSet<string>();
        foreach (var name in names)
        {
            AtMost(name.Length, Capacity.NameLength, $"characters in the name of a {what}");
            That(seen.Add(name), $"The {what} name {Text.Quote(name)} is repeated. Names must be distinct.");
        }
    }

    public static InvalidProblemException Malformed(FormattableString message) =>
        Refusal(ProblemFault.MalformedProblem, message);

    public static InvalidProblemException Empty(FormattableString message) => Refusal(ProblemFault.EmptySpace, message);

    public static InvalidProblemException Conflict(IEnumerable<string> constraints) =>
        Empty($"No point can meet all of these: {Text.List(constraints)}. Relax one of them.");

    /// <summary>For a conflict that was proved without learning which rules are in it.</summary>
    public static InvalidProblemException Unexplained() =>
        new(ProblemFault.EmptySpace, "No point can meet all of the rules.") { IsUnexplained = true };

    public static InvalidProblemException TooParallel() =>
        new(
            ProblemFault.NoPointFound,
            "No feasible point was found: the limits are too nearly parallel for double precision."
        );

    public static InvalidProblemException Refusal(ProblemFault reason, FormattableString message) =>
        new(reason, FormattableString.Invariant(message));
}
