using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Trials;

/// <summary>An evaluation that was made before the run.</summary>
/// <param name="Position">Its place in the user's table, from 0.</param>
/// <param name="Row">All that the table says of it.</param>
/// <param name="Given">The same as a result of this problem. A partial row is none, and has NaN.</param>
internal sealed record EarlierEvaluation(int Position, TableRow Row, Evaluation Given)
{
    /// <summary>Its place among <see cref="Problem.Evaluated"/>, if it is one of those.</summary>
    public int? Turn { get; private init; }

    /// <summary>The point of the space that it stands for, unless it is outside by more than rounding.</summary>
    public double[]? Feasible { get; private init; }

    /// <summary>Whether that took mending its total or its steps, so that the value was not measured just there.</summary>
    public bool IsMended { get; private init; }

    /// <summary>The point, if it is feasible as it stands and need not be evaluated.</summary>
    public double[]? Exact => IsMended || Row.IsPartial ? null : Feasible;

    /// <summary>Where the models see it.</summary>
    public double[] X => IsMended ? Row.X : Feasible!;

    /// <summary>
    /// A user's rows, best first. Ties go by the rows' own numbers, so that nothing which is computed from the list depends
    /// on the order that they were given in.
    /// </summary>
    public static List<EarlierEvaluation> Sorted(Problem problem, Sense sense, List<string> warnings)
    {
        var named = OutputBounds.Of(problem);
        Dictionary<string, Dictionary<string, int>> numbering = [];
        TableReader[] readers =
        [
            new(problem.Earlier ?? new([]), "earlier", numbering),
            .. problem.Added.Select(table => new TableReader(table, "the added table", numbering)),
        ];
        var theirs = readers.SelectMany(reader => reader.Rows(problem, named?.Names)).ToList();
        var own = new TableReader(problem.Evaluated ?? new([]), "evaluated").Rows(problem, named?.Names, areOwn: true);
        List<EarlierEvaluation> rows =
        [
            .. from entry in theirs.Concat(own).Index()
            let row = entry.Item
            select new EarlierEvaluation(
                entry.Index,
                row,
                row.IsPartial ? new(row.X, double.NaN) : row.AsRead(named?.Names)
            )
            {
                Turn = entry.Index < theirs.Count ? null : entry.Index - theirs.Count,
            },
        ];
        warnings.AddRange(readers.SelectMany(reader => reader.Warnings).Distinct());
        var scorer = new Scorer(sense, named);
        rows.ForEach(row => scorer.Note(row.Given.Outputs));
        return [.. rows.OrderBy(row => scorer.Of(row.Given)).ThenBy(row => PointKeys.Digest([.. row.Row.Numbers]))];
    }

    public EarlierEvaluation In(Domain domain) =>
        domain.Admit(Row.X) is { } exact
            ? this with
            {
                Feasible = exact,
            }
            : this with
            {
                Feasible = domain.Admit(domain.Mend(Row.X)),
                IsMended = true,
            };
}
