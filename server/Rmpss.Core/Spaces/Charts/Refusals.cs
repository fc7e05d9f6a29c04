namespace Rmpss.Spaces.Charts;

/// <summary>What a chart says of a space in which it finds no point.</summary>
internal static class Refusals
{
    /// <summary>For a conflict that was proved without learning which rules are in it.</summary>
    public static InvalidProblemException Unexplained() =>
        new(ProblemFault.EmptySpace, "No point can meet all of the rules.") { IsUnexplained = true };

    public static InvalidProblemException TooParallel() =>
        Require.Refusal(
            ProblemFault.NoPointFound,
            $"No feasible point was found: the limits are too nearly parallel for double precision."
        );
}
