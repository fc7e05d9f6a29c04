using Rmpss.Numerics;
using Rmpss.Spaces.Charts;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// A linear model of what a move s changes, Δf ≈ g·s, which says which of many moves to try first. It is fitted to the latest
/// by Kaczmarz's projections (1937): g ← g + s (Δf - g·s) / s·s.
/// </summary>
internal sealed class LinearMoveModel(int size)
{
    /// <summary>Each batch is gone over this many times. Tuned.</summary>
    private const int Sweeps = 5;

    /// <summary>
    /// The best of a batch of neighbours is taken: a mean between first and best improvement. While none helps, batches
    /// double from FirstBatch up to MostPerCoordinate · size. Tuned.
    /// </summary>
    private const int FirstBatch = 24,
        MostPerCoordinate = 2;

    private readonly double[] slopes = new double[size];

    /// <summary>Half of each batch follows the slopes as they then are, and half keeps them informed.</summary>
    public IEnumerable<List<Transfer>> Batches(List<Transfer> moves)
    {
        var most = Math.Max(FirstBatch, MostPerCoordinate * size);
        for (var count = FirstBatch; moves.Count > 0; count = Math.Min(2 * count, most))
        {
            var hopeful = Enumerable.Range(0, moves.Count).OrderBy(k => ChangeOf(moves[k])).Take(count / 2).ToHashSet();
            moves = [.. hopeful.Order().Select(k => moves[k]), .. moves.Where((_, k) => !hopeful.Contains(k))];
            yield return [.. moves.Take(count)];
            moves = [.. moves.Skip(count)];
        }
    }

    public void Learn(Trial here, List<Trial> neighbours)
    {
        var moves = neighbours
            .Select(there => (Step: Sparse.Of(Vec.Minus(there.Point, here.Point)), Change: there.Value - here.Value))
            .Where(move => double.IsFinite(move.Change) && move.Step.Values.Length > 0)
            .ToList();
        foreach (var (step, change) in Enumerable.Repeat(moves, Sweeps).SelectMany(sweep => sweep))
        {
            var correction = (change - step.Dot(slopes)) / Vec.Dot(step.Values, step.Values);
            step.AddTo(slopes, double.IsFinite(correction) ? correction : 0);
        }
    }

    private double ChangeOf(Transfer move) => slopes[move.Taker] * move.Amount - slopes[move.Giver] * move.Given;
}
