using System.Collections.Immutable;
using Rmpss.Spaces;

namespace Rmpss.Trials;

/// <summary>The row of the table with the best <see cref="Score"/>, and the history of records. The first wins a tie.</summary>
internal sealed class Incumbent(Scorer scorer, EvaluationTable table, Domain domain)
{
    /// <summary>Each time the history has grown by this many numbers, half as many improvements keep their points.</summary>
    private const int NumbersPerThinning = 1 << 20;

    private Domain domain = domain;
    private double[]? inner = domain.Start;
    private int revision = -1;
    private long numbersKept;

    /// <summary>It is the start, with NaN, while no value is finite.</summary>
    public Evaluation Best { get; private set; } = new(domain.Place(domain.Start), double.NaN);

    public Score Score => scorer.Of(Best);

    /// <summary>A row beside the best one that meets the equalities more closely.</summary>
    public Evaluation? Restored { private get; set; }

    /// <summary>The restored row, unless a clearly better one has come since.</summary>
    public Evaluation Answer =>
        Restored is { } row && scorer.Of(row) is { IsFeasible: true } own && scorer.AreAlike(own, Score) ? row : Best;

    /// <summary>The best row as searches see it.</summary>
    public Trial Trial => new(inner ??= domain.Locate(Best.X), Score.Objective);

    /// <summary>The run's own records within the bounds on outputs. Earlier rows are not among them.</summary>
    public ImmutableList<Improvement> History { get; private set; } = [];

    /// <summary>From now on, searches see the best row in another window on the space.</summary>
    public void Enter(Domain next)
    {
        domain = next;
        inner = null;
    }

    /// <summary>Finds the best row afresh, if a change of scale may have made that another.</summary>
    public void Rescore()
    {
        if (revision == scorer.Revision || Score.IsFeasible && !scorer.HasEqualities)
        {
            return;
        }

        revision = scorer.Revision;

        // The present best may have come after the rows that the table keeps.
        var best = table.Eligible.Append(Best).MinBy(scorer.Of)!;
        if (double.IsFinite(best.Value))
        {
            inner = best.X.SequenceEqual(Best.X) ? inner : null;
            Best = best;
        }
    }

    /// <summary>Looks through rows that are about to join the table.</summary>
    /// <param name="rows">Every point of a poll can be a record, so only those that are kept are built.</param>
    /// <param name="innerOf">A row's point as the search asked for it, if one did.</param>
    public void Consider(NewRows rows, Func<int, double[]>? innerOf)
    {
        Array.ForEach(rows.Outputs ?? [], scorer.Note);
        Rescore();

        var best = (Index: -1, Score);
        var record = History is [.., var last] ? last.Value : double.NaN;
        for (var k = 0; k < rows.Indices.Length; k++)
        {
            var i = rows.Indices[k];
            var score = scorer.Of(rows.Values[i], rows.Outputs?[i]);
            best = score < best.Score ? (i, score) : best;
            if (scorer.Improves(rows.Values[i], rows.Outputs?[i], record))
            {
                record = rows.Values[i];
                var isKept = History.Count % (1L << (int)(numbersKept / NumbersPerThinning)) == 0;
                numbersKept += isKept ? domain.Width : 0;
                History = History.Add(new(table.Count + k + 1, record, isKept ? rows.At(i, domain.Width).X : null));
            }
        }

        if (best.Index >= 0)
        {
            Best = rows.At(best.Index, domain.Width);
            inner = innerOf?.Invoke(best.Index);
        }
    }
}
