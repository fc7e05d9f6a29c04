namespace Rmpss.Searches.Modelled;

/// <summary>What the searches that follow a model share.</summary>
internal static class Asking
{
    /// <summary>The start, if it is the user's own or nothing else is known, and unless it has a value.</summary>
    public static List<Candidate> Opening(this Advisor advisor, double[] start)
    {
        var (problem, x) = (advisor.Context.Problem, advisor.Context.Domain.Place(start));
        var isWanted = advisor.Data.Rows == 0 || problem.Start is not null || problem.BlockStarts is not null;
        return isWanted && advisor.Data.At(x) is null ? [new(start, x)] : [];
    }

    /// <summary>Adds a round's points to some that it was told of, up to a count or until it has no more.</summary>
    public static async Routine<List<Candidate>> Fill(
        this Round round,
        List<Candidate> chosen,
        int count,
        Oracle oracle
    )
    {
        while (chosen.Count < count && round.Next() is { } next)
        {
            chosen.Add(next);

            // An empty question lets the run be cancelled, and other runs have a turn.
            await oracle.Evaluate([]);
        }

        return chosen;
    }
}
