namespace Rmpss.Searches;

/// <summary>Tries every point of a finite space.</summary>
internal sealed class Enumeration(IReadOnlyList<double[]> points, Oracle oracle) : ISearch
{
    public async Routine<Ending> Run(double[] start)
    {
        using var credit = oracle.As("enumeration");
        await oracle.Evaluate([start, .. points]);
        return new(
            Status.Exhausted,
            oracle.Spent == 1
                ? "The space has only one point, so the answer is exact."
                : $"Tried all {oracle.Spent} points of the space, so the answer is exact."
        );
    }

    public bool HasSettledAt(double value) => false;
}
