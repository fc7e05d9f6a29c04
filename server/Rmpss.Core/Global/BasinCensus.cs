using Rmpss.Local;
using Rmpss.Searching;

namespace Rmpss.Global;

/// <summary>
/// Multistart with the stopping rule of Boender and Rinnooy Kan (1987). If n descents from independent starts have ended at
/// w minima, the basins of all other minima are expected to cover w(w + 1) / (n(n - 1)) of the space.
/// </summary>
internal sealed class BasinCensus(SearchContext context, LocalSearch local)
{
    /// <summary>It is complete once that share is at most this, which takes 11 descents for one minimum.</summary>
    public const double Risk = 0.02;

    /// <summary>With more minima it would take long, and the strategies that use their layout do better. Tuned.</summary>
    private const int MostMinima = 3;

    private readonly Multistart multistart = new(context);

    /// <summary>Returns whether it was completed. The descent to the best point so far counts as the first.</summary>
    public async Routine<bool> Take()
    {
        using var credit = context.Oracle.As(multistart.Name);
        List<double> minima = [context.Oracle.Best.Value];
        for (var n = 1; minima.Count * (minima.Count + 1) > Risk * n * (n - 1); n++)
        {
            if (
                minima.Count > MostMinima
                || await multistart.Propose(context.Oracle.Best) is not { Failed: false } start
            )
            {
                return false;
            }

            var end = await local.EndFrom(start);
            if (!minima.Exists(known => Math.Abs(known - end) <= context.Features.Polish(end)))
            {
                minima.Add(end);
            }
        }

        return true;
    }
}
