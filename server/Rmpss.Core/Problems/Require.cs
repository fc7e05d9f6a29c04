namespace Rmpss;

/// <summary>Checks on a problem. Messages are formatted only on failure, and the same in every culture.</summary>
internal static class Require
{
    public static void That(bool holds, FormattableString message, Subject? about = null)
    {
        if (!holds)
        {
            throw Malformed(message, about);
        }
    }

    /// <summary>For a message that begins with the argument's name.</summary>
    public static void Argument(string name, bool holds, FormattableString complaint)
    {
        if (!holds)
        {
            throw Malformed($"{name} {complaint}", name);
        }
    }

    public static void Positive(double value, string name) =>
        Argument(name, value > 0 && double.IsFinite(value), $"must be positive and finite, not {value}.");

    public static void AtMost(double count, int limit, FormattableString what, Subject? about = null)
    {
        if (count > limit)
        {
            throw Refusal(
                ProblemFault.ProblemTooLarge,
                $"Too many {what}: {count:F0}, and the limit is {limit}.",
                about
            );
        }
    }

    public static void Distinct(IEnumerable<string> names, string what, Subject? about = null)
    {
        var seen = new HashSet<string>();
        foreach (var name in names)
        {
            AtMost(name.Length, Capacity.NameLength, $"characters in the name of a {what}", about);
            That(seen.Add(name), $"The {what} name {Text.Quote(name)} is repeated. Names must be distinct.", about);
        }
    }

    /// <summary>Makes one thing the subject of all that a check refuses.</summary>
    public static T About<T>(Subject subject, Func<T> check)
    {
        try
        {
            return check();
        }
        catch (InvalidProblemException refusal)
        {
            throw new InvalidProblemException(refusal.Reason, refusal.Message) { Subject = subject };
        }
    }

    public static InvalidProblemException Malformed(FormattableString message, Subject? about = null) =>
        Refusal(ProblemFault.MalformedProblem, message, about);

    public static InvalidProblemException Empty(FormattableString message, Subject? about = null) =>
        Refusal(ProblemFault.EmptySpace, message, about);

    public static InvalidProblemException Conflict(IEnumerable<string> constraints, Subject? about) =>
        Empty($"No point can meet all of these: {Text.List(constraints)}. Relax one of them.", about);

    /// <summary>For a conflict that was proved without learning which rules are in it.</summary>
    public static InvalidProblemException Unexplained() =>
        new(ProblemFault.EmptySpace, "No point can meet all of the rules.") { IsUnexplained = true };

    public static InvalidProblemException TooParallel() =>
        new(
            ProblemFault.NoPointFound,
            "No feasible point was found: the limits are too nearly parallel for double precision."
        );

    public static InvalidProblemException Refusal(
        ProblemFault reason,
        FormattableString message,
        Subject? about = null
    ) => new(reason, FormattableString.Invariant(message)) { Subject = about ?? "" };
}
