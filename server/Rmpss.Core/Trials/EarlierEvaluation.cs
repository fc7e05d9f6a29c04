using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Trials;

/// <summary>An evaluation that was made before the run.</summary>
/// <param name="Position">Its place in the user's table, from 0.</param>
/// <param name="Given">As the user gave it.</param>
/// <param name="Feasible">The point of the space that it stands for, unless it is outside by more than rounding.</param>
/// <param name="IsMended">Whether that took mending its total, so that the value was not measured just there.</param>
internal sealed record EarlierEvaluation(int Position, Evaluation Given, double[]? Feasible, bool IsMended)
{
    /// <summary>The point, if it is feasible as it stands.</summary>
    public double[]? Exact => IsMended ? null : Feasible;

    public static EarlierEvaluation Of(int position, Evaluation given, Domain domain) =>
        domain.Admit(given.X) is { } exact
            ? new(position, given, exact, IsMended: false)
            : new(position, given, domain.Admit(domain.Mend(given.X)), IsMended: true);

    /// <summary>
    /// A user's rows with their positions, best first. Ties go by the rows' own numbers, so that nothing which is
    /// computed from the list depends on the order that they were given in.
    /// </summary>
    public static List<(int Position, Evaluation Row)> Sorted(Problem problem, Sense sense)
    {
        var named = OutputBounds.Of(problem);
        var rows = TableReader.Evaluations(problem.Earlier, problem.Space, "earlier", named?.Names);
        var scorer = new Scorer(sense, named);
        rows.ForEach(row => scorer.Note(row.Outputs));
        return
        [
            .. rows.Index()
                .OrderBy(entry => scorer.Of(entry.Item))
                .ThenBy(entry => PointKeys.Digest([.. entry.Item.X, .. named?.Read(entry.Item.Outputs) ?? []])),
        ];
    }
}
