using Rmpss.Trials;

namespace Rmpss.Models;

/// <summary>A column of labels that divides the rows into groups. The answer is for label 0.</summary>
/// <param name="Kind">How alike its groups are expected to be.</param>
/// <param name="Scales">How many labels, from 1, have a scale of their own.</param>
internal sealed record Factor(FactorKind Kind, int Scales)
{
    /// <summary>The label of a row that shares its group with none, and has no effects of its own.</summary>
    public const int NoLabel = -1;

    /// <summary>With more labels than this, each has too few rows to show a scale.</summary>
    private const int MostScales = 30;

    /// <summary>The columns of the context and then, under noise, a run's batches.</summary>
    public static Factor[] Of(Problem problem, IReadOnlyList<EarlierEvaluation> earlier) =>
        [
            .. from column in problem.ContextColumns.Index()
            let labels = earlier.Select(row => row.Row.Labels[column.Index]).DefaultIfEmpty().Max()
            select new Factor(
                problem.Context![column.Item] is null ? FactorKind.Random : FactorKind.Fixed,
                labels <= MostScales ? labels : 0
            ),
            .. problem is { Noise: not null, BatchSize: > 1 } ? [new(FactorKind.Batch, 0)] : (Factor[])[],
        ];
}

internal enum FactorKind
{
    /// <summary>The answer is for one named group, such as the larger of two rigs. The others may be quite unlike it.</summary>
    Fixed,

    /// <summary>The answer is for a typical one of many groups, such as days. They differ mostly in level.</summary>
    Random,

    /// <summary>A run's batches, which nobody has said to differ. They may in level.</summary>
    Batch,
}
